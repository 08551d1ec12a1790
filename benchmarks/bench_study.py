"""Time and memory of `vigil study` from 12 simulated runs to 120, and what 1,233 would take."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measure import Usage, print_table, run_measured
from tests.support.program import run

SIZES = (12, 36, 120)
PAPER_RUNS = 1233
THREADS = 2
# Every fifth of the paper's times, which cost alike, and a tenth of the relabelings.
SMALLER = ("--step", 0.2, "--permutations", 100)


def measure(runs: pd.DataFrame, folder: Path, name: str, *words: object) -> Usage:
    runs.to_csv(folder / f"{name}.csv", index=False)
    place = ("--backend", "cpu", "--threads", THREADS, "--out", folder / name)
    return run_measured("study", folder / f"{name}.csv", *words, *place)


def assess_alone() -> None:
    """People with as many runs as the paper's had, at its rate and with every default."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        cohort = ("--cohort", "MCS:2", "--responders", 0.5, "--paradigms", "assessment,training,qa")
        run("simulate", *cohort, "--runs", 10, "--out", folder)
        runs = pd.read_csv(folder / "study.csv")
        used = measure(runs, folder, "assessed", "--assess-only")
    each_s = used.cpu_s / len(runs)
    print_table(
        [
            "Runs, with `--assess-only`",
            "Core seconds a run",
            "Peak MB",
            f"Core minutes for {PAPER_RUNS:,}, projected",
        ],
        [[len(runs), f"{each_s:.2f}", f"{used.peak_mb:.0f}", f"{each_s * PAPER_RUNS / 60:.1f}"]],
    )


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        cohort = ("--cohort", "UWS:4,MCS:4,LIS:4", "--responders", 0.5, "--runs", max(SIZES) // 12)
        run("simulate", *cohort, "--rate", 125, "--out", folder)
        runs = pd.read_csv(folder / "study.csv")
        turn = runs.groupby("participant").cumcount()
        usages = {n: measure(runs[turn < n // 12], folder, str(n), *SMALLER) for n in SIZES}

        # At full size a run that responds takes every relabeling, and one that does not stops.
        first = pd.read_csv(folder / f"{SIZES[0]}/runs.csv").sort_values("p_corrected").participant
        full_s = {}
        for kind, chosen in {"responds": first[:1], "does not": first[-4:]}.items():
            own = runs[(turn == 0) & runs.participant.isin(chosen)]
            full_s[kind] = measure(own, folder, kind).cpu_s / len(own)

    print_table(
        ["Runs", "Core seconds", "Core seconds a run", "Peak MB"],
        [
            [n, f"{u.cpu_s:.0f}", f"{u.cpu_s / n:.2f}", f"{u.peak_mb:.0f}"]
            for n, u in usages.items()
        ],
    )
    print_table(
        [
            "At the default size, a run that",
            "Core seconds",
            f"Core hours for {PAPER_RUNS:,}, projected",
        ],
        [[kind, f"{s:.1f}", f"{s * PAPER_RUNS / 3600:.1f}"] for kind, s in full_s.items()],
    )
    assess_alone()
