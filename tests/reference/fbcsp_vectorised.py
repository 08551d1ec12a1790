"""The FBCSP sweep in NumPy, batched over bands and times, for data of full rank.

The covariances are cached. Each fold's whitening does not depend on the labels either, and can be
cached too, as vigil does.
"""

from itertools import product

import numpy as np
from scipy.special import xlogy


def window_covariances(epochs, ends, length):
    """band x time x trial x channel x channel"""
    covariances = []
    for end in ends:
        window = epochs[..., end - length : end]
        window = window - window.mean(-1, keepdims=True)
        covariances.append(window @ window.swapaxes(-1, -2) / (length - 1))
    return np.stack(covariances, axis=1)


def information(features, is_first):
    """n times the mutual information, less a constant, of ... x trial features."""
    n = features.shape[-1]
    ordered = np.sort(features, axis=-1)
    above = [features > ordered[..., [cut]] for cut in (n // 3, 2 * n // 3)]
    total = 0
    for level in (~above[0], above[0] & ~above[1], above[1]):
        count, first = level.sum(-1), level[..., is_first].sum(-1)
        total += xlogy(first, first) + xlogy(count - first, count - first) - xlogy(count, count)
    return np.round(total, 9)


class ClassMoments:
    """Of time x feature x trial values, for every prefix of the features."""

    def __init__(self, values):
        self.n = values.shape[-1]
        self.mean = values.mean(-1)
        centred = values - self.mean[..., None]
        self.covariance = centred @ centred.swapaxes(-1, -2) / self.n
        self.fourth = (np.cumsum(centred**2, axis=1) ** 2).mean(-1)

    def ledoit_wolf(self, k):
        covariance = self.covariance[:, :k, :k]
        target = np.trace(covariance, axis1=1, axis2=2)[:, None, None] / k * np.eye(k)
        distance = ((covariance - target) ** 2).sum((1, 2))
        error = (self.fourth[:, k - 1] - (covariance**2).sum((1, 2))) / self.n
        shrinkage = np.minimum(error / distance, 1)[:, None, None]
        return (1 - shrinkage) * covariance + shrinkage * target


class Sweep:
    def __init__(self, problem, cache_whitening=False):
        self.feature_counts = problem.feature_counts
        self.trains = problem.folds != np.unique(problem.folds)[:, None]
        self.cached = []
        for epochs, length in product(problem.epochs, problem.window_lengths):
            covariances = window_covariances(epochs, problem.window_ends, length)
            flat = covariances.reshape(*covariances.shape[:3], -1)
            inverse_traces = 1 / np.trace(covariances, axis1=3, axis2=4)
            whiteners = self.whiteners(flat, inverse_traces) if cache_whitening else None
            self.cached.append((flat, inverse_traces, whiteners))

    def whiteners(self, flat, inverse_traces):
        sums = (self.weighted(flat, inverse_traces * train) for train in self.trains)
        return [np.linalg.inv(np.linalg.cholesky(total)) for total in sums]

    @staticmethod
    def weighted(flat, weights):
        channels = round(flat.shape[-1] ** 0.5)
        return (weights[:, :, None] @ flat).reshape(*flat.shape[:2], channels, channels)

    def fit_bands(self, flat, inverse_traces, whitener, is_first, train):
        first = self.weighted(flat, inverse_traces * (is_first & train))
        values, vectors = np.linalg.eigh(whitener @ first @ whitener.swapaxes(-1, -2))
        keep = [0, 1, 2, -3, -2, -1]
        filters = vectors[..., keep].swapaxes(-1, -2) @ whitener
        outer = (filters[..., :, None] * filters[..., None, :]).reshape(*filters.shape[:3], -1)
        features = np.log(outer @ flat.swapaxes(-1, -2))
        strengths = np.abs(values[..., keep] - is_first[train].mean())
        return features, information(features[..., train], is_first[train]), strengths

    def classify(self, fits, is_first, train):
        for start in range(3):
            features, bits, strengths = (np.hstack(x[start : start + 4]) for x in fits)
            order = np.lexsort((-strengths, -bits))[:, : max(self.feature_counts)]
            ranked = np.take_along_axis(features, order[..., None], axis=1)
            a, b = (ClassMoments(ranked[..., train & side]) for side in (is_first, ~is_first))
            test = ranked[..., ~train] - (a.mean + b.mean)[..., None] / 2
            for k in self.feature_counts:
                covariance = (a.ledoit_wolf(k) + b.ledoit_wolf(k)) / 2
                weights = np.linalg.solve(covariance, (a.mean - b.mean)[:, :k, None])
                yield (((weights * test[:, :k]).sum(1) >= 0) == is_first[~train]).sum(1)

    def count_correct(self, labels):
        """Correct test trials as configuration x time x fold."""
        is_first, counts = labels == 0, []
        for flat, inverse_traces, whiteners in self.cached:
            by_fold = []
            whiteners = whiteners or self.whiteners(flat, inverse_traces)
            for whitener, train in zip(whiteners, self.trains, strict=True):
                fits = self.fit_bands(flat, inverse_traces, whitener, is_first, train)
                by_fold.append([*self.classify(fits, is_first, train)])
            counts.append(np.transpose(by_fold, (1, 2, 0)))
        return np.concatenate(counts)
