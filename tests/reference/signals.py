"""From EDF files to filtered trials with MNE and SciPy, as docs/methods.md describes it.

Only the filter taps and the folds are taken from vigil, out of its result file.
"""

import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import h5py
import mne
import numpy as np
from scipy import signal

BANDS = ("delta", "theta", "mu", "low_beta", "high_beta", "low_gamma")


@dataclass
class Problem:
    epochs: list[Any]  # for each channel set: band x trial x channel x sample
    labels: Any
    folds: Any
    window_ends: Any
    window_lengths: list[int]
    feature_counts: list[int]


def hold_first(data, samples):
    return np.pad(data, ((0, 0), (samples, 0)), mode="edge")


def resample(data, taps, ratio):
    """Causal polyphase resampling of a signal that held its first value before it began."""
    up, down = ratio.numerator, ratio.denominator
    periods = len(taps) // (up * down) + 1
    resampled = signal.upfirdn(taps, hold_first(data, periods * down), up, down)
    return resampled[:, periods * up : periods * up + int(np.ceil(data.shape[1] * ratio))]


def band_pass(data, taps, zero_phase):
    if zero_phase:
        held = np.pad(data, ((0, 0), (len(taps) // 2,) * 2), mode="edge")
    else:
        held = hold_first(data, len(taps) - 1)
    return signal.fftconvolve(held, taps[None], mode="valid", axes=1)


def load_problem(result: Path, bands: tuple[str, ...] = BANDS) -> Problem:
    """Reads the recordings that a result names, and prepares them as its spec says."""
    with h5py.File(result) as file:
        spec, summary = json.loads(file.attrs["spec"]), json.loads(file.attrs["summary"])
        bank = [file["filters"][band][:] for band in bands]
        anti_alias = [file["resampling"][str(i)][:] for i in range(len(spec["files"]))]
        folds, times = file["folds"][:], file["times"][:]
    rate = spec["rate"]
    lengths = [round(window * rate) for window in spec["windows"]]
    ends = np.round(times * rate).astype(int)
    first, end = ends[0] - max(lengths), ends[-1]

    sets = [[name.lower() for name in listed["channels"]] for listed in summary["channel_sets"]]
    epochs: list[list[Any]] = [[] for _ in sets]
    labels = []
    for name, taps in zip(spec["files"], anti_alias, strict=True):
        raw = mne.io.read_raw(name, verbose="error")
        names = [channel.strip(".").lower() for channel in raw.ch_names]
        used = sorted({channel for channels in sets for channel in channels})
        data = raw.get_data([names.index(channel) for channel in used]) * 1e6
        data = resample(data, taps, Fraction(rate) / Fraction(raw.info["sfreq"]))
        filtered = np.stack([band_pass(data, band, spec["zero_phase"]) for band in bank])
        for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True):
            cue = round(onset * rate)
            if label in spec["classes"] and cue + first >= 0 and cue + end <= data.shape[1]:
                labels.append(spec["classes"].index(label))
                for trials, channels in zip(epochs, sets, strict=True):
                    rows = [used.index(channel) for channel in channels]
                    trials.append(filtered[:, rows, cue + first : cue + end])
    stacked = [np.stack(trials, axis=1) for trials in epochs]
    return Problem(stacked, np.array(labels), folds, ends - first, lengths, spec["feature_counts"])
