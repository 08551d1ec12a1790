"""How often each rule fires on data that holds no effect."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from scipy import stats

from benchmarks.measure import print_table, public_files
from tests.support.decoding import FISTS, imagery_runs
from tests.support.edf import write_edf
from tests.support.program import summary

DATA_SETS = 200
# The fewest that give a test of level exactly 5%. Every further one costs 200 sweeps.
RELABELINGS = 19
SUBJECTS = (1, 2, 3, 4, 6, 7)
ELECTRODES = "Fp1 Fp2 F3 Fz F4 T7 C3 Cz C4 T8 P3 Pz P4 PO7 Oz PO8"
RULES = {
    "70% rule": "rule_70_percent",
    "t-test": "rule_baseline_ttest",
    "Binomial": "rule_binomial",
}


@cache
def read_run(file: Path) -> Any:
    return mne.io.read_raw(file, preload=True, verbose="error")


def decode(folder: Path, *words: object) -> Any:
    options = ("--step", 0.2, "--permutations", RELABELINGS, "--out", folder / "out")
    return summary("decode", *words, *options)


def random_label_runs(runs: list[Path], folder: Path, seed: int, names: list[str]) -> list[Path]:
    """A volunteer's own cues, with their labels dealt again by NumPy."""
    random, files = np.random.default_rng(seed), []
    for index, raw in enumerate(map(read_run, runs)):
        spelled = [name.strip(".").lower() for name in raw.ch_names]
        data = raw.get_data([spelled.index(name.lower()) for name in names]) * 1e6
        cued = raw.annotations[raw.annotations.description != "T0"]
        cues = list(zip(cued.onset, random.permutation(list(cued.description)), strict=True))
        files.append(write_edf(folder / f"{index}.edf", data, 160, names, cues))
    return files


def real_with_random_labels(subjects: list[list[Path]], folder: Path) -> Iterator[Any]:
    for seed in range(DATA_SETS):
        files = random_label_runs(subjects[seed % len(subjects)], folder, seed, ELECTRODES.split())
        yield decode(folder, *files, *FISTS, "--seed", seed)


def drifting_blocks(folder: Path) -> Iterator[tuple[Any, Any]]:
    """Simulated runs of 5 + 5 blocks, decoded as blocks and as the paper does."""
    for seed in range(DATA_SETS):
        design = ("--paradigm", "assessment", "--blocks", 10, "--trials", 50, "--rate", 125)
        options = ("--erd", 0, "--block-drift", 0.2, "--seed", seed, "--out", folder)
        file = folder / summary("simulate", *design, *options)["files"][0]
        job = (file, "--classes", "left,right", "--task", "0.4:4", "--seed", seed)
        yield decode(folder, *job), decode(folder, *job, "--design", "trials")


def rates(name: str, summaries: list[Any]) -> list[str]:
    fired = sum(found["significant"] for found in summaries)
    low, high = stats.binomtest(fired, len(summaries)).proportion_ci()
    published = [np.mean([found[key]["fires"] for found in summaries]) for key in RULES.values()]
    corrected = f"{fired / len(summaries):.1%} ({low:.1%} to {high:.1%})"
    return [name, str(len(summaries)), corrected, *(f"{rate:.0%}" for rate in published)]


def main() -> None:
    subjects = [files for subject in SUBJECTS if (files := public_files(imagery_runs(subject)))]
    rows = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        if subjects:
            rows.append(
                rates("Real EEG, random labels", [*real_with_random_labels(subjects, folder)])
            )
        as_blocks, as_trials = map(list, zip(*drifting_blocks(folder), strict=True))
    rows.append(rates("Simulated drifting blocks", as_blocks))
    rows.append(rates("The same with `--design trials`", as_trials))
    print_table(["Null data", "Sets", "Corrected test (95% interval)", *RULES], rows)
