"""200 jobs from 20 clients on one server, beside the same jobs as local commands."""

import os
import resource
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import print_table, public_files
from tests.support.decoding import FISTS, MOTOR_9, imagery_runs
from tests.support.program import run
from tests.support.server import Server, files_in

JOBS = 200
CLIENTS = 20
GROUPS = 4
# The two ways take turns, so that a machine whose speed drifts slows both alike.
ROUNDS = 5
# The jobs all cost the same, so every fifth is enough to time the local command.
SAMPLE = 5
SMALL_JOB = (*FISTS, "--channels", MOTOR_9, "--step=0.1", "--permutations=31")


def core_seconds_of(server: Server) -> float:
    """Processor time so far, of the server, its workers and every command that has ended."""
    commands = resource.getrusage(resource.RUSAGE_CHILDREN)
    ticks = 0
    for process in (server.process.pid, *server.workers(), *server.workers("vigil-nursery")):
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        ticks += sum(map(int, fields[11:15]))  # its own, and that of the children it has reaped
    return commands.ru_utime + commands.ru_stime + ticks / os.sysconf("SC_CLK_TCK")


def decode_all(files: Sequence[Path], seeds: range, out: Path, ways: Sequence[list[str]]) -> float:
    """Seconds until every result is on disk. Each job has its own seed, so none is reused."""

    def decode(seed: int) -> None:
        way = ways[seed % len(ways)]
        run("decode", *files, *SMALL_JOB, f"--seed={seed}", "--out", out / str(seed), *way)

    start = time.perf_counter()
    with ThreadPoolExecutor(len(ways)) as pool:
        list(pool.map(decode, seeds))
    return time.perf_counter() - start


def client_flags(server: Server, folder: Path) -> list[list[str]]:
    for group in range(GROUPS):
        (folder / f"token{group}").write_text(server.token(f"group{group}"))
    return [
        [f"--server={server.address}", f"--token-file={folder}/token{client % GROUPS}"]
        for client in range(CLIENTS)
    ]


def serve_round(
    server: Server, files: Sequence[Path], seeds: range, out: Path, clients: Sequence[list[str]]
) -> tuple[float, float]:
    """The seconds taken, and the largest memory of the server and its workers in MB."""
    done = threading.Event()

    def peak_mb() -> float:
        peak = 0.0
        while not done.wait(0.5):
            held = map(server.metric, ("process_resident_memory", "vigil_worker_memory"))
            peak = max(peak, sum(held) / 1e6)
        return peak

    with ThreadPoolExecutor(1) as sampler:
        peak = sampler.submit(peak_mb)
        try:
            seconds = decode_all(files, seeds, out, clients)
        finally:
            done.set()
    return seconds, peak.result()


def main() -> None:
    files = public_files(imagery_runs(7, (4,)))
    if files is None:
        return
    # One single-threaded command for each core leaves none idle, as one command at a time would.
    local = [["--threads=1"]] * len(os.sched_getaffinity(0))
    rounds = []
    with TemporaryDirectory() as name, Server(folder := Path(name)) as server:
        clients = client_flags(server, folder)
        for first in range(0, JOBS, JOBS // ROUNDS):
            seeds = range(first, first + JOBS // ROUNDS)
            start = core_seconds_of(server)
            local_s = SAMPLE * decode_all(files, seeds[::SAMPLE], folder / "local", local)
            middle = core_seconds_of(server)
            served_s, peak_mb = serve_round(server, files, seeds, folder / "served", clients)
            time.sleep(0.5)  # until the last workers are reaped
            end = core_seconds_of(server)
            rounds.append((local_s, served_s, SAMPLE * (middle - start), end - middle, peak_mb))
        same = sum(
            files_in(folder / f"local/{seed}") == files_in(folder / f"served/{seed}") != {}
            for seed in range(0, JOBS, SAMPLE)
        )
        arrived = len(list(folder.glob("served/*/result.h5")))
        prepared = server.metric("vigil_preparations_total")
    print_table(
        ["Round", "Local (s)", "Server (s)", "Local (core-s)", "Server (core-s)", "Server (MB)"],
        [(n, *(f"{value:.1f}" for value in each)) for n, each in enumerate(rounds, 1)],
    )
    totals = [sum(column) for column in zip(*rounds, strict=True)]
    print(f"Throughput by the clock: {totals[0] / totals[1]:.0%} of the local commands'.")
    print(f"By processor time, the clients' included: {totals[2] / totals[3]:.0%}.")
    print(f"Results: {arrived} of {JOBS}, from {prepared:.0f} preparations.")
    print(f"Identical to a local run: {same} of {JOBS // SAMPLE}, whose times are scaled up.")
