"""Whom assess finds among the volunteers, and what it costs."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import (
    ONE_CORE,
    RATIOS,
    Usage,
    print_table,
    public_files,
    rounded,
    run_measured,
)
from tests.support.decoding import imagery_runs
from tests.support.program import summary

SUBJECTS = range(1, 13)
QUESTIONS = {
    "Imagery against rest": ("--classes", "T1+T2,T0"),
    "Left against right": ("--classes", "T1,T2"),
    "Left against right, with `--band-pass 8:45`": ("--classes", "T1,T2", "--band-pass", "8:45"),
}
CONCLUSIONS = ("evidence", "confounded", "no evidence", "inconclusive")


def count_volunteers(subjects: list[list[Path]], folder: Path) -> None:
    rows = []
    for question, words in QUESTIONS.items():
        found = [summary("assess", *files, *words, "--out", folder) for files in subjects]
        counts = [sum(one["conclusion"] == word for one in found) for word in CONCLUSIONS]
        typical = np.median([one["detectable_change"] or 1 for one in found])
        rows.append([question, *counts, f"{typical:.0%}"])
    header = [f"{len(subjects)} volunteers", *map(str.capitalize, CONCLUSIONS)]
    print_table([*header, "Median detectable change"], rows)


def least_usage(*words: object) -> Usage:
    return min((run_measured(*words, *ONE_CORE) for _ in range(3)), key=lambda usage: usage.cpu_s)


def race_decode(files: list[Path], folder: Path) -> None:
    job = (*files, "--classes", "T1,T2", "--out", folder)
    ours, theirs = least_usage("assess", *job), run_measured("decode", *job, *ONE_CORE)
    RATIOS["assess: decode"] = theirs.cpu_s / ours.cpu_s
    print_table(
        ["S007, 45 trials, at the defaults", "Core-seconds", "Times assess's"],
        [
            [name, rounded(usage.cpu_s), rounded(usage.cpu_s / ours.cpu_s)]
            for name, usage in (("assess", ours), ("decode", theirs))
        ],
    )


def scale(folder: Path) -> None:
    made = summary("simulate", "--runs", 10, "--trials", 45, "--out", folder)
    files = [folder / name for name in made["files"]]
    jobs = {
        "45 trials, 10,000 relabelings": (files[0],),
        "450 trials": tuple(files),
        "100,000 relabelings": (files[0], "--permutations", 100_000),
    }
    options = ("--classes", "left,right", "--out", folder / "out")
    used = {name: least_usage("assess", *words, *options) for name, words in jobs.items()}
    base = next(iter(used.values()))
    print_table(
        ["A simulated responder", "Core-seconds", "Times the first", "Peak MB"],
        [
            [name, rounded(u.cpu_s), rounded(u.cpu_s / base.cpu_s), round(u.peak_mb)]
            for name, u in used.items()
        ],
    )


def main() -> None:
    subjects = [files for subject in SUBJECTS if (files := public_files(imagery_runs(subject)))]
    with TemporaryDirectory() as name:
        if len(subjects) == len(SUBJECTS):
            count_volunteers(subjects, Path(name))
            race_decode(subjects[6], Path(name))
        scale(Path(name))
