"""A live packet's round trip, beside that on the server of the program in VIGIL_RELEASE_PROGRAM."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.bench_live import latencies_s
from benchmarks.measure import SKIPPED, print_table
from tests.support.program import ROOT, run
from tests.support.server import Server

ROUNDS = 10
STORED = ROOT / "tests/stored/0.1.0"


def round_trips_ms(server: Server, out: Path) -> Any:
    job = [STORED / "recording.h5", "--model", STORED / "model.h5", "--fast", "--packet", 5]
    run("replay", *job, "--server", server.address, "--out", out)
    return 1000 * latencies_s(out)


def main() -> None:
    if not (release := os.environ.get("VIGIL_RELEASE_PROGRAM")):
        print(f"{SKIPPED} needs the release's program, named in VIGIL_RELEASE_PROGRAM.")
        return
    with (
        TemporaryDirectory() as one,
        TemporaryDirectory() as other,
        Server(Path(one), program=Path(release)) as old,
        Server(Path(other)) as new,
    ):
        # They take turns, so that a machine whose load drifts slows both alike.
        rounds = [
            [round_trips_ms(server, Path(one, "out")) for server in (old, new)]
            for _ in range(ROUNDS)
        ]
    pooled = map(np.concatenate, zip(*rounds, strict=True))
    print_table(
        ["Server", "Packets", "Median ms", "90th percentile", "99th percentile"],
        [
            [name, len(ms), *(f"{value:.3f}" for value in np.percentile(ms, [50, 90, 99]))]
            for name, ms in zip(("0.1.0", "This one"), pooled, strict=True)
        ],
    )
