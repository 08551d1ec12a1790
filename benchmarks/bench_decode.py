"""The main job beside MNE + scikit-learn and the vectorised NumPy reference."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from benchmarks.measure import Usage, core_seconds, print_table, public_files, run_measured
from tests.reference.fbcsp_vectorised import Sweep, information
from tests.reference.signals import Problem, load_problem
from tests.support.decoding import FISTS, MOTOR_SETS, imagery_runs

RELABELINGS = 1000
# MNE takes minutes for one relabeling, and every time costs the same, so a few are measured.
MNE_TIMES = 2


def mne_fold(windows: Any, labels: Any, train: Any, feature_counts: list[int]) -> None:
    """One fold and time, sharing each band's CSP between the band sets as vigil does."""
    bands = []
    for trials in windows:
        csp = mne.decoding.CSP(6, log=True, cov_est="epoch", component_order="alternate")
        bands.append(csp.fit(trials[train], labels[train]).transform(trials))
    for first in range(3):
        features = np.hstack(bands[first : first + 4])
        ranked = features[:, np.argsort(-information(features[train].T, labels[train] == 0))]
        for count in feature_counts:
            lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
            lda.fit(ranked[train, :count], labels[train]).predict(ranked[~train, :count])


def mne_seconds(problem: Problem) -> float:
    def sweep() -> None:
        tiles = product(
            problem.epochs,
            problem.window_lengths,
            problem.window_ends[:MNE_TIMES],
            np.unique(problem.folds),
        )
        for epochs, length, end, fold in tiles:
            windows = epochs[..., end - length : end]
            mne_fold(windows, problem.labels, problem.folds != fold, problem.feature_counts)

    mne.set_log_level("error")
    mne.decoding.CSP()  # imports are not timed
    return core_seconds(sweep) * len(problem.window_ends) / MNE_TIMES


def numpy_seconds(problem: Problem) -> float:
    sweep = Sweep(problem)
    shuffles = np.random.default_rng(0).permuted([problem.labels] * 3, axis=1)
    return min(core_seconds(lambda: sweep.count_correct(labels)) for labels in shuffles)  # noqa: B023


def main() -> None:
    files = public_files(imagery_runs(7))
    if files is None:
        return
    with TemporaryDirectory() as out:

        def decode(relabelings: int, *options: object) -> Usage:
            job = (*files, *FISTS, *MOTOR_SETS, "--permutations", relabelings)
            return run_measured("decode", *job, "--backend", "cpu", "--out", out, *options)

        one, two = (decode(RELABELINGS, "--threads", threads) for threads in (1, 2))
        many = decode(10 * RELABELINGS, "--threads", 2)
        problem = load_problem(Path(out) / "result.h5")

    ours = one.cpu_s / RELABELINGS
    peers = {"NumPy, cached": numpy_seconds(problem), "MNE + scikit-learn": mne_seconds(problem)}
    print_table(
        ["Implementation", "Core seconds a relabeling", "Times vigil's"],
        [[name, f"{s:.3g}", f"{s / ours:.0f}"] for name, s in {"vigil": ours, **peers}.items()],
    )
    runs = [(RELABELINGS, 1, one), (RELABELINGS, 2, two), (10 * RELABELINGS, 2, many)]
    print_table(
        ["Relabelings", "Threads", "Seconds", "Peak MB"],
        [[count, threads, f"{u.wall_s:.1f}", f"{u.peak_mb:.0f}"] for count, threads, u in runs],
    )
    print(f"Two threads are {one.wall_s / two.wall_s:.2f} times as fast as one.")
