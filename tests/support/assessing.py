"""Running `vigil assess`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tests.support.program import Finished, summary
from tests.support.shams import TASK_S, Sham


class Assessed(Finished):
    def __init__(self, out: Path, *words: object) -> None:
        super().__init__(out, "assess", *words)
        self.conclusion = self.summary["conclusion"]

    def control(self, name: str) -> Any:
        return next(control for control in self.summary["controls"] if control["name"] == name)


def assess_shams(
    runs: Sequence[Sham], folder: Path, *words: object, anonymous: bool = False
) -> Assessed:
    files = [run.write(folder / f"{n}.edf", anonymous) for n, run in enumerate(runs)]
    return Assessed(folder / "out", *files, "--classes", "A,B", "--task", f"0.5:{TASK_S}", *words)


def simulated(folder: Path, *words: object) -> list[Path]:
    made = summary("simulate", "--rate", 125, *words, "--out", folder)
    return [folder / name for name in made["files"]]
