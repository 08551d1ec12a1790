"""Makes the program's calls go wrong, through tests/server/faults/faults.cpp."""

import os
import random

import numpy as np

from tests.support.program import VIGIL

# Every point of each series, and not a seeded few. It takes some minutes.
THOROUGH = bool(os.environ.get("VIGIL_THOROUGH"))
FOR_EVER = 1 << 30
KINDS = ["none", "write", "kill", "freeze", "spin", "lock", "reach out"]


def some_of(points, count):
    points = list(points)
    return points if THOROUGH else random.Random(0).sample(points, min(count, len(points)))


class Faults:
    """For a server whose folder is `folder`."""

    def __init__(self, folder):
        self._control = np.memmap(folder / "faults", np.int32, "w+", shape=6)
        library = VIGIL.parents[1] / "tests/bin/faults.so"
        assert library.exists()
        self.environment = {"LD_PRELOAD": str(library), "FAULTS_FOLDER": str(folder)}
        self.wrapper = ["env", *(f"{name}={value}" for name, value in self.environment.items())]

    def arm(self, kind, first=1, count=1, value=0):
        """From the `first` call of this kind on, `count` of them go wrong."""
        self._control[0] = 0
        self._control[1:] = 0, first, first + count - 1, value, -1
        self._control[0] = KINDS.index(kind)

    def disarm(self):
        self._control[0] = 0

    @property
    def calls(self):
        return int(self._control[1])

    @property
    def outcome(self):
        return int(self._control[5])
