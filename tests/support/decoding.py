"""Running `vigil decode`, on the public recordings or on simulated noise."""

from pathlib import Path
from typing import Any

import numpy as np

from tests.support.edf import write_edf
from tests.support.program import Finished

MOTOR_16 = "FC3,FCz,FC4,C5,C3,C1,Cz,C2,C4,C6,CP3,CPz,CP4,P3,Pz,P4"
MOTOR_9 = "FC3,FCz,FC4,C3,Cz,C4,CP3,CPz,CP4"
FISTS = ("--classes", "T1,T2", "--task", "0.4:4")
MOTOR_SETS = ("--channels", MOTOR_16, "--channels", MOTOR_9)


def imagery_runs(subject: int, runs: tuple[int, ...] = (4, 8, 12)) -> list[str]:
    return [f"eegmmidb/S{subject:03}R{run:02}.edf" for run in runs]


class Decoded(Finished):
    def __init__(self, out: Path, *words: object) -> None:
        super().__init__(out, "decode", *words)


class NoiseRun:
    """Simulated white noise at 125 Hz with a cue, A or B, every 5 s. Change it, then write it."""

    RATE = 125
    QUICK = ("--classes", "A,B", "--task", "0.4:2", "--step", "0.2", "--windows", "1")

    def __init__(self, names: str = "F3,F4,C3,Cz,C4,P3,Pz,P4", trials: int = 24, seed: int = 0):
        random = np.random.default_rng(seed)
        self.names = names.split(",")
        self.labels = list(random.permutation(["A", "B"] * (trials // 2)))
        self.onsets = [4 + 5 * trial for trial in range(trials)]
        self.data = 10 * random.standard_normal((len(self.names), (5 * trials + 4) * self.RATE))

    def during(self, label: str, start_s: float = 0, end_s: float = 2) -> Any:
        """Which samples lie that long after a cue of this class."""
        since = np.arange(self.data.shape[1])[:, None] / self.RATE - np.array(self.onsets)
        return ((since >= start_s) & (since < end_s) & (np.array(self.labels) == label)).any(1)

    def write(self, path: Path, **options: Any) -> Path:
        cues = list(zip(self.onsets, self.labels, strict=True))
        return write_edf(path, self.data, self.RATE, self.names, cues, **options)

    def decode(self, folder: Path, *words: object, permutations: int = 31) -> Decoded:
        file = self.write(folder / "noise.edf")
        return Decoded(folder / "out", file, *self.QUICK, "--permutations", permutations, *words)
