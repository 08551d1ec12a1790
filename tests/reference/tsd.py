"""A model's signed distances over a whole recording, in the offline order of steps: resample and
filter every channel, and only then apply the spatial filters."""

from fractions import Fraction

import h5py
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tests.reference.signals import band_pass, resample


def read_model(path):
    with h5py.File(path) as file:
        model = dict(file.attrs) | {name: file[name][()] for name in ("filters", "taps", "weights")}
        return model | {name: list(file[name].asstr()) for name in ("channels", "classes")}


def raw_tsd(model, microvolts, rate, anti_alias):
    """At the model's rate: entry m is of the window that ends with sample m."""
    data = resample(microvolts, anti_alias, Fraction(model["rate"]) / Fraction(rate))
    length, tsd = model["window_samples"], -model["bias"]
    for w, taps, weight in zip(model["filters"], model["taps"], model["weights"], strict=True):
        windows = sliding_window_view(w @ band_pass(data, taps, False), length)
        tsd = tsd + weight * np.log(windows.var(1, ddof=1))
    return np.concatenate([np.full(length - 1, np.nan), tsd])


def debiased(model, raw):
    return raw - pd.Series(raw).rolling(round(35 * model["rate"]), min_periods=1).mean().to_numpy()


def at_input_rate(model, tsd, rate, samples):
    """The latest value that each input sample allows."""
    ratio = Fraction(model["rate"]) / Fraction(rate)
    needs = np.arange(len(tsd)) * ratio.denominator // ratio.numerator
    return tsd[np.searchsorted(needs, np.arange(samples), side="right") - 1]
