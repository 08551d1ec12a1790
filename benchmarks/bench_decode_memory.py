"""The main job's peak memory, at 1,000 relabelings and at ten times as many."""

from tempfile import TemporaryDirectory

from benchmarks.measure import print_table, public_files, run_measured
from tests.support.decoding import FISTS, MOTOR_SETS, imagery_runs


def main() -> None:
    files = public_files(imagery_runs(7))
    if files is None:
        return
    with TemporaryDirectory() as out:
        job = ("decode", *files, *FISTS, *MOTOR_SETS, "--backend", "cpu", "--threads", 2)
        peaks = {n: run_measured(*job, "--permutations", n, "--out", out) for n in (1000, 10000)}
    print_table(["Relabelings", "Peak MB"], [[n, f"{u.peak_mb:.0f}"] for n, u in peaks.items()])
