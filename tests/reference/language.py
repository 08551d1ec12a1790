"""Gui et al.'s measures, by SciPy, pycrostates and scikit-learn."""

from itertools import combinations

import numpy as np
from scipy import fft
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


def itpc(epochs):
    """[channel][cycles in an epoch] from [epoch][channel][sample]."""
    return np.abs(np.exp(1j * np.angle(fft.rfft(epochs))).mean(0)) ** 2


def pycrostates_fit(epochs, states, restarts):
    from pycrostates.cluster import ModKMeans
    from pycrostates.preprocessing import extract_gfp_peaks

    model = ModKMeans(states, n_init=restarts, random_state=0)
    model.fit(extract_gfp_peaks(epochs, verbose="error"), n_jobs=1, verbose="error")
    return model


def pycrostates_segment(model, epochs):
    return model.predict(
        epochs, factor=0, min_segment_length=0, reject_edges=False, verbose="error"
    )


def all_subsets(features):
    return [list(s) for size in range(1, features + 1) for s in combinations(range(features), size)]


def held_out_posterior(values, labels, order, out, shrinkage=0.1, absent=None):
    """Of participant `out`, from the first of each class in one draw's order."""
    order = order[order != absent]
    per_class = np.bincount(labels[order]).min() - 1
    order = order[order != out]
    train = np.concatenate([order[labels[order] == k][:per_class] for k in np.unique(labels)])
    # In units of the spread within classes, shrinking to the identity is shrinking to the diagonal.
    scale = np.sqrt(values[train].reshape(-1, per_class, values.shape[1]).var(1).mean(0))
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage)
    return lda.fit(values[train] / scale, labels[train]).predict_proba(values[[out]] / scale)[0]
