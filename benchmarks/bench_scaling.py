"""How the sweep's time follows its work, on simulated runs; and its products' share of the peak."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from mne.channels import make_standard_montage

from benchmarks.measure import ONE_CORE, print_table, run_measured
from tests.support.program import VIGIL, summary

# Channels, trials and relabelings.
SIZES = [(16, 60, 1000), (64, 60, 1000), (16, 600, 1000), (16, 60, 10000)]
PRODUCT_SIZES = [(9, 45), (16, 45), (64, 60), (16, 600)]
PROGRAMS = {"avx512": "products_AVX3", "avx2": "products_AVX2", "neon": "products_NEON"}


def instruction_sets() -> list[str]:
    return [name for name in summary("backends")["instruction_sets"] if name in PROGRAMS]


def measure_growth(folder: Path) -> None:
    rows: list[list[object]] = []
    for channels, trials, relabelings in SIZES:
        names = ",".join(make_standard_montage("biosemi64").ch_names[:: 64 // channels])
        run = ("--channels", names, "--trials", trials, "--rate", 125, "--out", folder)
        file = folder / summary("simulate", *run)["files"][0]
        sweep = ("--classes", "left,right", "--channels", "all", "--step", 0.4, "--windows", 2)
        job = (
            "decode",
            file,
            *sweep,
            "--permutations",
            relabelings,
            *ONE_CORE,
            "--out",
            folder / "out",
        )
        if not rows:
            compare_instruction_sets(job)
        usage = run_measured(*job)
        work = channels * (channels + 1) * trials * relabelings
        if not rows:
            first_work, first_s = work, usage.cpu_s
        growth = [f"{work / first_work:.1f}", f"{usage.cpu_s / first_s:.1f}"]
        rows.append(
            [channels, trials, relabelings, f"{usage.cpu_s:.1f}", *growth, round(usage.peak_mb)]
        )
    header = ["Channels", "Trials", "Relabelings", "Core seconds", "Work", "Time", "Peak MB"]
    print_table(header, rows)


def compare_instruction_sets(job: tuple[object, ...]) -> None:
    names = instruction_sets()
    turns = [[run_measured(*job, "--instruction-set", n).cpu_s for n in names] for _ in range(3)]
    seconds = np.median(turns, axis=0)
    print_table(
        ["Instruction set", "Core seconds", "Times the fastest's"],
        [
            [name, f"{s:.1f}", f"{s / seconds.min():.2f}"]
            for name, s in zip(names, seconds, strict=True)
        ],
    )


def measure_products() -> None:
    rows = []
    for name in instruction_sets():
        for channels, trials in PRODUCT_SIZES:
            program = VIGIL.parents[1] / "benchmarks" / PROGRAMS[name]
            printed = subprocess.check_output([program, str(channels), str(trials)], text=True)
            rates = np.loadtxt(printed.splitlines())
            shares = [f"{share:.0%}" for share in np.median(rates / rates[:, :1], axis=0)[1:]]
            rows.append([name, channels, trials, f"{np.median(rates[:, 0]) / 1e9:.1f}", *shares])
    header = ["Instruction set", "Channels", "Trials", "Peak, 10⁹ vector FMA/s"]
    print_table([*header, "Class sums", "Variances"], rows)


def main() -> None:
    with TemporaryDirectory() as folder:
        measure_growth(Path(folder))
    measure_products()
