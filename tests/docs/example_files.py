"""Simulated files under the names that the manual's examples use."""

import numpy as np
import pandas as pd

from tests.recordings import writers
from tests.support.edf import write_edf
from tests.support.program import run
from tests.support.sources import PAPER_16, write_new_york_head, write_table

NAMES = PAPER_16.split(",")
RATE = 250
TRIALS = 24
ONSETS = 6.0 + 9 * np.arange(TRIALS)
SECONDS = 9 * TRIALS + 8
SECOND_CLASS = np.random.default_rng(0).permutation(TRIALS) % 2


def noise(seed, channels=16, rate=RATE):
    return 10 * np.random.default_rng(seed).standard_normal((channels, SECONDS * rate))


def write_runs(folder):
    for seed, name in enumerate(["run1", "run2"]):
        cues = zip(ONSETS, np.array(["T1", "T2"])[SECOND_CLASS], strict=True)
        write_edf(folder / f"{name}.edf", noise(seed), RATE, NAMES, list(cues))
    for seed, name in enumerate(["run", "p1", "p2", "p3"], 2):
        cues = zip(ONSETS, np.repeat(["hand", "toes"] * 3, TRIALS // 6), strict=True)
        write_edf(folder / f"{name}.edf", noise(seed), RATE, NAMES, list(cues))
    write_table(folder / "my-folds.csv", "trial,fold", [(t + 1, t // 8 + 1) for t in range(TRIALS)])


def write_other_formats(folder):
    writers.brainvision(folder / "run1.vhdr")
    for seed in (1, 2):
        fields = writers.eeglab_fields(noise(seed, 3, writers.RATE))
        writers.mat(folder / f"run{seed}.set", EEG=fields)
    cues = pd.DataFrame({"onset": ONSETS, "label": np.array(["left", "right"])[SECOND_CLASS]})
    both = pd.concat(cues.assign(file=name) for name in ("run1.set", "run2.set"))
    both.to_excel(folder / "cues.xlsx", index=False)
    signal = noise(3, 4, 256)
    signal[3] = 0
    signal[3, (ONSETS * 256).astype(int)] = 1 - 2 * SECOND_CLASS
    writers.mat(folder / "session.mat", data=signal)


def write_cohort_files(folder):
    rows = [
        (f"P{i}", "AB"[i % 2], f"{name}.edf") for i, name in enumerate(["run", "p1", "p2", "p3"])
    ]
    write_table(folder / "study.csv", "participant,group,file", rows)
    random = np.random.default_rng(0)
    free, vertices = random.standard_normal((16, 300, 3)), random.uniform(-70, 70, (300, 3))
    normals = vertices / np.linalg.norm(vertices, axis=1)[:, None]
    write_new_york_head(folder / "sa_nyhead.mat", free, vertices, normals, np.arange(200))
    write_table(folder / "nodes.csv", "node,source", [("front", 0), ("back", 1), ("side", 2)])

    people = pd.DataFrame({"participant": range(30), "group": ["UWS", "MCS", "LIS"] * 10})
    scores = {name: random.integers(1, 23, 30) for name in ("CRS-R", "WHIM", "months")}
    people.assign(**scores).to_csv(folder / "scores.csv", index=False)
    runs = pd.concat(people.assign(paradigm=name) for name in ("training", "feedback"))
    runs.assign(accuracy=random.uniform(0.5, 1, 60)).to_csv(folder / "runs.csv", index=False)


def write_example_files(folder):
    for write in (write_runs, write_other_formats, write_cohort_files):
        write(folder)
    job = (folder / "run1.edf", "--classes", "T1,T2", "--step", 0.4, "--permutations", 0)
    run("calibrate", *job, "--model", folder / "model.h5", "--out", folder / "calibration")
    run("decode", *job, "--out", folder / "vigil-decode-run1")
    (folder / "result.h5").write_bytes((folder / "vigil-decode-run1/result.h5").read_bytes())
