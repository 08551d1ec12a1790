"""Peaks and the best configuration, from accuracy curves."""

import numpy as np


def smooth(curve, times):
    return np.array([curve[np.abs(times - time) < 0.1 + 1e-9].mean() for time in times]).round(10)


def peak(curve, times, interval):
    """The raw peak's index, and the smoothed maximum."""
    inside = (times > interval[0] - 1e-9) & (times < interval[1] + 1e-9)
    smoothed = np.where(inside, smooth(curve, times), -1)
    near = inside & (np.abs(times - times[smoothed.argmax()]) < 0.15 + 1e-9)
    return np.where(near, curve, -1).argmax(), smoothed.max()


def search(accuracy, times, task):
    """The best configuration, the index of its peak, and the corrected test's statistic."""
    peaks = [peak(curve, times, task) for curve in accuracy]
    best = max(range(len(peaks)), key=lambda c: (accuracy[c, peaks[c][0]], peaks[c][1], -c))
    return best, peaks[best][0], max(smoothed for _, smoothed in peaks)
