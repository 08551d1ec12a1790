"""The statistic of assess in NumPy and SciPy, from its description in the manual."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal, special, stats

BANDS = ((8, 13), (13, 20), (20, 30))


def covariances(data: Any, rate: float, firsts: Any, length_s: float) -> Any:
    """band x trial x channel x channel, for the three bands and their union."""
    count = int(length_s * rate + 1e-6)
    cut = signal.detrend(np.stack([data[:, first : first + count] for first in firsts]))
    spectra = np.fft.rfft(cut * signal.get_window(("tukey", 0.25), count))
    hz = np.arange(spectra.shape[-1]) * rate / count + 1e-9
    inside = [spectra[..., (hz >= low) & (hz < high)] for low, high in BANDS]
    bands = [np.einsum("tif,tjf->tij", s, s.conj()).real / s.shape[-1] for s in inside]
    return np.stack([*bands, np.average(bands, 0, [high - low for low, high in BANDS])])


def of_eigenvalues(matrices: Any, function: Any) -> Any:
    values, vectors = np.linalg.eigh(matrices)
    return np.einsum("...ik,...k,...jk->...ij", vectors, function(values), vectors)


def tangent_points(trials: Any) -> Any:
    traces = np.trace(trials, axis1=1, axis2=2)
    typical = np.mean(trials / traces[:, None, None], 0) * np.median(traces)
    whitener = of_eigenvalues(typical, lambda v: (v + 1e-4 * v.mean()) ** -0.5)
    points = of_eigenvalues(whitener @ trials @ whitener, lambda v: np.log(v + 0.1))
    points -= points.mean(0)
    lengths = np.linalg.norm(points, axis=(1, 2))
    return points * np.minimum(1, np.median(lengths) / lengths)[:, None, None]


def features(runs: Sequence[tuple[Any, Any]], rate: float, task: tuple[float, float]) -> Any:
    """set x trial x channel x channel, from each run's samples and onsets."""
    split = task[0] + 0.4 * (task[1] - task[0])
    sets = []
    for start, end in ((task[0], split), (split, task[1]), task):
        firsts = [np.rint(onsets * rate).astype(int) + round(start * rate) for _, onsets in runs]
        by_run = [
            covariances(run[0], rate, at, end - start) for run, at in zip(runs, firsts, strict=True)
        ]
        sets += [np.concatenate([tangent_points(run[band]) for run in by_run]) for band in range(4)]
    return np.array(sets)


def residuals(values: Any, regressors: Any) -> Any:
    flat = values.reshape(len(values), -1)
    return (flat - regressors @ np.linalg.lstsq(regressors, flat)[0]).reshape(values.shape)


def ridge_evidence(points: Any, labels: Any) -> Any:
    flat = points.reshape(len(points), -1)
    gram = flat @ flat.T
    hat = gram @ np.linalg.inv(gram + np.trace(gram) / len(gram) * np.eye(len(gram)))
    shares = np.einsum("li,ij,lj->l", labels, hat, labels, optimize=True)
    freedom = 8 / np.clip(stats.skew(shares), 0.05, 2.8) ** 2
    scaled = 1 + stats.zscore(shares) * np.sqrt(2 / freedom)
    z = (np.cbrt(scaled) - 1 + 2 / (9 * freedom)) / np.sqrt(2 / (9 * freedom))
    return np.log(2) + np.maximum(z, 0) ** 2 / 2


def largest_evidence(columns: Any, labels: Any, freedom: int) -> Any:
    shares = ((labels @ columns) ** 2 / (columns**2).sum(0)).max(1)
    return -(freedom - 1) / 2 * np.log1p(-shares) - np.log(columns.shape[1])


def scores(sets: Any, labels: Any, freedom: int, hands: tuple[int, int]) -> Any:
    """For labellings x items that have been centred. The ridges' curves are fitted to them all."""
    labels = labels / np.linalg.norm(labels, axis=1, keepdims=True)
    evidence = []
    for points in sets:
        powers = np.einsum("tii->ti", points)
        between_hands = powers[:, [hands[0]]] - powers[:, [hands[1]]]
        evidence += [ridge_evidence(chosen, labels) for chosen in (points, powers)]
        evidence += [
            largest_evidence(chosen, labels, freedom) for chosen in (powers, between_hands)
        ]
    return special.logsumexp(evidence, 0) - np.log(len(evidence))


def shuffled_scores(sets: Any, labels: Any, run_of: Any, hands: tuple[int, int]) -> Any:
    """For trials or blocks, about their runs' means and one trend."""
    members = run_of[:, None] == np.unique(run_of)
    places = ((members.cumsum(0) / members.sum(0)) * members).sum(1)
    regressors = np.column_stack([members, places])
    centred = [residuals(points, regressors) for points in sets]
    freedom = len(run_of) - regressors.shape[1]
    return scores(centred, residuals(labels.T, regressors).T, freedom, hands)


def paired_scores(sets: Any, signs: Any, times_s: Any, hands: tuple[int, int]) -> Any:
    """For one run of neighbouring pairs, about a polynomial in time."""
    degree = np.clip(len(times_s) // 8, 1, 3)
    drift = np.vander(stats.zscore(times_s), degree + 1)
    steady = [residuals(points, drift) for points in sets]
    return scores([p[0::2] - p[1::2] for p in steady], signs, len(times_s) // 2, hands)
