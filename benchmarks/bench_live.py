"""Live feedback on simulated 16-channel EEG: time, round trips and memory; and nested FBCSP."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import h5py
import mne
import numpy as np

from benchmarks.measure import (
    ONE_CORE,
    core_seconds,
    print_race,
    print_table,
    public_files,
    run_measured,
)
from tests.reference import nested, tsd
from tests.reference.signals import load_problem
from tests.support.decoding import FISTS, MOTOR_16, imagery_runs
from tests.support.edf import write_edf
from tests.support.program import ROOT, VIGIL, run, summary
from tests.support.server import Server, eventually

RATE = 250
STREAMS = 32
STREAM_S = 20
CLASSES = ("--classes", "left,right")


def latencies_s(folder: Path) -> Any:
    with h5py.File(folder / "result.h5") as result:
        return result["latency"][:]


def numpy_seconds(model: dict[str, Any], microvolts: Any) -> float:
    """The same steps, a sample at a time, but for resampling: it gets every second sample."""
    filters, taps, weights = model["filters"], model["taps"][:, ::-1], model["weights"]
    mixed, filtered = np.zeros(taps.shape), np.ones((len(weights), model["window_samples"]))

    def stream() -> None:
        for sample in microvolts.T[::2]:
            mixed[:, :-1], filtered[:, :-1] = mixed[:, 1:], filtered[:, 1:]
            mixed[:, -1] = filters @ sample
            filtered[:, -1] = np.einsum("ft,ft->f", taps, mixed)
            weights @ np.log(filtered.var(1))

    return core_seconds(stream) / int(microvolts.shape[1])


def measure_computation(folder: Path, file: Path, model: Path, microvolts: Any) -> None:
    run("replay", file, "--model", model, "--fast", "--packet", 1, "--out", folder)
    peer_s = numpy_seconds(tsd.read_model(model), microvolts[:, :5000])
    ours_us = 1e6 * latencies_s(folder).mean()
    print_race("Live feedback", "Microseconds a sample", ours_us, {"NumPy": 1e6 * peer_s})


def round_trips(folder: Path, words: list[object], streams: int) -> list[object]:
    """Without the first and last 3 s, in which the other clients start up and write reports."""
    command = [str(VIGIL), "replay", *map(str, words)]
    outs = [folder / f"stream-{i}" for i in range(streams)]
    players = [
        subprocess.Popen(
            [*command, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        for out in outs
    ]
    assert not any([player.wait() for player in players])
    ms = 1000 * np.concatenate([latencies_s(out)[75:-75] for out in outs])
    return [len(ms), *(f"{value:.2f}" for value in np.percentile(ms, [50, 99, 100]))]


def measure_round_trips(
    folder: Path, server: Server, files: tuple[Path, Path], model: Path
) -> None:
    place = ("--server", server.address)
    words = [files[1], "--model", model, *place]
    rows = [["1, idle", *round_trips(folder, words, 1)]]
    job = run(
        "decode", files[0], *CLASSES, "--permutations", 10**5, *place, "--detach"
    ).stdout.strip()
    eventually(lambda: summary("jobs", "show", job, *place)["progress"] > 0)
    rows.append([f"{STREAMS}, beside a batch job", *round_trips(folder, words, STREAMS)])
    assert summary("jobs", "show", job, *place)["state"] == "RUNNING"
    run("jobs", "cancel", job, *place)
    print_table(["Streams", "Packets", "Median ms", "99th percentile", "Longest"], rows)


def measure_memory(server: Server, model: Path, raw: Any) -> None:
    sys.path.insert(0, str(ROOT / "client/python"))
    os.environ["VIGIL_PROGRAM"] = str(VIGIL)
    from vigil.live import Live

    seconds = np.split(raw.get_data(stop=60 * RATE) * 1e6, 60, axis=1)
    rows = []
    with Live(model, rate=RATE, channels=raw.ch_names, paced=False, server=server.address) as live:
        for second in range(1, 3601):
            if second % 8 == 0:
                live.cue("left")
            live.send(seconds[second % 60])
            if second in (60, 600, 1800, 3600):
                rows.append([second // 60, f"{server.metric('process_resident_memory') / 1e6:.1f}"])
    print_table(["Minutes of signal", "Server's resident MB"], rows)


def measure_nested(folder: Path) -> None:
    files = public_files(imagery_runs(7))
    if files is None:
        return
    job = (*files, *FISTS, "--channels", MOTOR_16, "--method", "nested", "--keep-channels")
    ours = run_measured("decode", *job, *ONE_CORE, "--out", folder).cpu_s / 1000
    problem = load_problem(folder / "result.h5", nested.BANDS)
    by_band = nested.covariances(problem.epochs[0], problem.window_ends[-1], 250)
    options = list(product(range(1, 5), range(4, 13)))
    rest = problem.folds != 0
    inner = (by_band[:, rest], problem.labels[rest], problem.folds[rest], options)
    # Six outer folds by five positions all cost the same, so one is measured.
    peer = 6 * 5 * core_seconds(lambda: nested.inner_counts(*inner))
    print_race("Nested FBCSP", "Core seconds a relabeling", ours, {"SciPy + scikit-learn": peer})


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        file, model = folder / summary("simulate", "--out", folder)["files"][0], folder / "model.h5"
        raw = mne.io.read_raw(file, verbose="error")
        dearest = ("--channels", "all", "--windows", 2, "--feature-counts", 10, "--permutations", 0)
        run("calibrate", file, *CLASSES, *dearest, "--model", model, "--out", folder / "out")
        microvolts = raw.get_data() * 1e6
        short = write_edf(
            folder / "short.edf", microvolts[:, : STREAM_S * RATE], RATE, raw.ch_names, []
        )
        measure_computation(folder / "out", file, model, microvolts)
        with Server(folder, "--batch-nice=10", "--backend=cpu") as server:
            measure_memory(server, model, raw)
            measure_round_trips(folder, server, (file, short), model)
        measure_nested(folder / "out")
