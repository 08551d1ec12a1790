"""Microstates beside pycrostates, the subset search beside scikit-learn, memory, and bias."""

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from benchmarks.measure import (
    ONE_CORE,
    core_seconds,
    print_race,
    print_table,
    public_files,
    run_measured,
)
from tests.reference import language as reference
from tests.support.edf import write_edf
from tests.support.language import feature_table, written
from tests.support.program import summary

RESTARTS = 100
COHORT = {"UWS": 39, "MCS": 42, "control": 27}
FEATURES = 9
DRAWS = 2000
NOISE_SETS = 40


def time_microstates(file: Path, folder: Path) -> None:
    def peer() -> None:
        raw = mne.io.read_raw_edf(file, preload=True).filter(2, 20).set_eeg_reference()
        epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
        model = reference.pycrostates_fit(epochs, 4, RESTARTS)
        reference.pycrostates_segment(model, epochs).compute_parameters()

    job = ("microstates", file, "--restarts", RESTARTS, *ONE_CORE, "--out", folder)
    ours = min(run_measured(*job).cpu_s for _ in range(3))
    peer_s = min(core_seconds(peer) for _ in range(2))
    print_race("microstates", "Core seconds", ours, {"pycrostates": peer_s})


def time_search(folder: Path) -> None:
    table = feature_table(COHORT, FEATURES, seed=0, effect=0.5)
    job = ("diagnose", written(table, folder / "table.csv"), "--draws", DRAWS, "--permutations", 0)
    ours = run_measured(*job, *ONE_CORE, "--out", folder).cpu_s
    values, groups = table.filter(like="f").to_numpy(), table.group.to_numpy(str)
    each = min(COHORT.values()) - 1
    train = np.concatenate([np.flatnonzero(groups == name)[-each:] for name in COHORT])

    def one_participant_and_draw() -> None:
        for subset in reference.all_subsets(FEATURES):
            lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1)
            lda.fit(values[np.ix_(train, subset)], groups[train]).predict(values[:1, subset])

    # The loop would take a day, and every pass costs the same.
    peer_s = min(core_seconds(one_participant_and_draw) for _ in range(3)) * len(table) * DRAWS
    print_race("diagnose", "Core seconds", ours, {"scikit-learn": peer_s})


def measure_memory(folder: Path) -> None:
    """On simulated noise: 257 channels at 1 kHz for 8 minutes."""
    random = np.random.default_rng(0)
    sources = random.standard_normal((20, 480_000), np.float32)
    microvolts = random.standard_normal((257, 20), np.float32) @ sources
    file = write_edf(folder / "dense.edf", microvolts, 1000, [f"E{i + 1}" for i in range(257)], [])
    commands = ("itpc", "microstates")
    usages = {c: run_measured(c, file, "--backend", "cpu", "--out", folder) for c in commands}
    print_table(
        ["257 channels, 8 minutes at 1 kHz", "Core seconds", "Peak MB"],
        [[name, f"{u.cpu_s:.1f}", f"{u.peak_mb:.0f}"] for name, u in usages.items()],
    )


def measure_bias(folder: Path) -> None:
    def accuracies(sizes: dict[str, int]) -> list[str]:
        found = []
        for seed in range(NOISE_SETS):
            table = written(feature_table(sizes, FEATURES, seed), folder / "noise.csv")
            few = ("--draws", 32, "--search-draws", 16, "--permutations", 0)
            both = summary("diagnose", table, *few, "--out", folder)
            found.append([both[kind]["balanced_accuracy"] for kind in ("published", "nested")])
        errors = np.std(found, axis=0, ddof=1) / np.sqrt(NOISE_SETS)
        return [f"{m:.1%} ± {e:.1%}" for m, e in zip(np.mean(found, axis=0), errors, strict=True)]

    print_table(
        ["Participants, with pure noise for features", "As published", "Nested"],
        [[sum(s.values()), *accuracies(s)] for s in (dict.fromkeys(COHORT, 12), COHORT)],
    )


def main() -> None:
    mne.set_log_level("error")
    with TemporaryDirectory() as name:
        if files := public_files(["eegmmidb/S001R02.edf"]):
            time_microstates(files[0], Path(name))
        for part in (time_search, measure_memory, measure_bias):
            part(Path(name))
