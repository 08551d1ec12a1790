"""Running `vigil crossval`."""

from pathlib import Path
from typing import Any

import h5py
import pandas as pd

from tests.support.program import summary

MOTOR_25 = (
    "FC5,FC3,FC1,FCz,FC2,FC4,FC6,C5,C3,C1,Cz,C2,C4,C6,CP5,CP3,CP1,CPz,CP2,CP4,CP6,P1,Pz,P2,Fz"
)
ARMS = ("--classes", "left,right")


def simulate_blocks(folder: Path, blocks: int, trials: int, *options: object) -> Path:
    design = ("--paradigm", "assessment", "--blocks", blocks, "--trials", trials, "--rate", 100)
    return folder / str(summary("simulate", *design, *options, "--out", folder)["files"][0])


class Compared:
    """A finished job: its cells by features and scheme, its tables and its datasets."""

    def __init__(self, out: Path, *words: object) -> None:
        self.summary = summary("crossval", *words, "--out", out)
        self.cells = {(c["features"], c["scheme"]): c for c in self.summary["results"]}
        self.warnings = " ".join(self.summary["warnings"])
        self.folder = out

    def __getitem__(self, dataset: str) -> Any:
        with h5py.File(self.folder / "result.h5") as file:
            return file[dataset][()]

    def table(self, name: str) -> Any:
        return pd.read_csv(self.folder / f"{name}.csv")
