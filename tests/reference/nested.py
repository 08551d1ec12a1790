"""Nested FBCSP one fit at a time, with SciPy and scikit-learn."""

import numpy as np
import sklearn
from scipy import linalg
from sklearn.covariance import ledoit_wolf

from tests.reference.fbcsp_plain import information

BANDS = tuple(f"{low}-{low + 4}" for low in range(4, 40, 4))


def covariances(epochs, end, length):
    """From band x trial x channel x sample."""
    windows = epochs[..., end - length : end]
    windows = windows - windows.mean(-1, keepdims=True)
    return windows @ windows.swapaxes(-1, -2) / (length - 1)


def ranked_filters(by_band, labels):
    """(pair, band, filter) for four pairs of each band, best first."""
    found = []
    for band, trials in enumerate(by_band):
        normalised = trials / np.trace(trials, axis1=1, axis2=2)[:, None, None]
        values, vectors = linalg.eigh(normalised[labels == 0].sum(0), normalised.sum(0))
        for pair in range(min(4, len(values) // 2)):
            for index in (pair, -1 - pair):
                w = vectors[:, index]
                merit = (
                    information(trials @ w @ w, labels),
                    abs(values[index] - np.mean(labels == 0)),
                )
                found.append((merit, (pair, band, w)))
    return [candidate for _, candidate in sorted(found, key=lambda f: f[0], reverse=True)]


def train(by_band, labels, ranked, pairs, count):
    """A function from covariances to signed distances, positive for label 0."""
    chosen = [(band, w) for pair, band, w in ranked if pair < pairs][:count]

    def features(of):
        return np.log([of[band] @ w @ w for band, w in chosen]).T

    first, second = features(by_band)[labels == 0], features(by_band)[labels == 1]
    pooled = (ledoit_wolf(first)[0] + ledoit_wolf(second)[0]) / 2
    weights = np.linalg.solve(pooled, first.mean(0) - second.mean(0))
    return lambda of: (features(of) - (first.mean(0) + second.mean(0)) / 2) @ weights


def fit(by_band, labels, pairs, count):
    return train(by_band, labels, ranked_filters(by_band, labels), pairs, count)


def inner_counts(by_band, labels, folds, options):
    correct = np.zeros(len(options), int)
    for fold in np.unique(folds):
        rest, test = by_band[:, folds != fold], by_band[:, folds == fold]
        ranked = ranked_filters(rest, labels[folds != fold])
        for i, option in enumerate(options):
            distances = train(rest, labels[folds != fold], ranked, *option)(test)
            correct[i] += np.sum((distances < 0) == labels[folds == fold])
    return correct


@sklearn.config_context(assume_finite=True, skip_parameter_validation=True)
def decode(problem, position_ends, options):
    """Each fold's (position, option, correct inner trials), and distances as trial x time."""
    epochs, length = problem.epochs[0], max(problem.window_lengths)
    labels, folds = problem.labels, problem.folds
    positions = [covariances(epochs, end, length) for end in position_ends]
    choices, distances = [], np.empty((len(labels), len(problem.window_ends)))
    for fold in np.unique(folds):
        rest = folds != fold
        counts = [inner_counts(p[:, rest], labels[rest], folds[rest], options) for p in positions]
        position, option = divmod(np.argmax(counts), len(options))
        choices.append((position, options[option], np.max(counts)))
        apply = fit(positions[position][:, rest], labels[rest], *options[option])
        tested = [apply(covariances(epochs[:, ~rest], e, length)) for e in problem.window_ends]
        distances[~rest] = np.transpose(tested)
    return choices, distances
