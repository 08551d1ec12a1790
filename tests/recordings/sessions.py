"""A short session of simulated noise with 16 cues, and a quick decoding of it."""

import numpy as np

from tests.recordings import writers
from tests.support.program import summary

SCALP = ["F3", "F4", "C3", "Cz", "C4", "Pz"]
SECONDS = 84
CUES = [
    (4 + 5 * i, "left" if side == "L" else "right") for i, side in enumerate("LRRLRLLRLLRRLRLR")
]
QUICK = ["--task", "0.4:2", "--step", "0.4", "--windows", "1", "--permutations", "9"]


def noise(seconds=SECONDS, seed=0, rate=writers.RATE):
    return np.rint(np.random.default_rng(seed).normal(0, 20, seconds * rate))


def signals():
    return {name: noise(seed=seed) for seed, name in enumerate(SCALP)}


def session(folder, notes=CUES, name="a.edf", **more):
    return writers.edf(folder / name, signals() | more, notes=notes)


def decoded(path, *options):
    classes = [] if "--classes" in options else ["--classes", "left,right"]
    return summary("decode", path, *QUICK, *classes, *options, "--out", path.parent / "out")
