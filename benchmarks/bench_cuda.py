"""The CUDA kernels' resources from ptxas and, where there is a GPU, its speed against the CPU's."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

from benchmarks.measure import SKIPPED, print_table, public_files, run_measured
from tests.support.decoding import FISTS, MOTOR_SETS, imagery_runs
from tests.support.program import ROOT, summary

# For each architecture, a multiprocessor's most resident warps and its shared memory.
LIMITS = {"sm_75": (32, 64 << 10), "sm_90": (64, 228 << 10), "sm_120": (48, 100 << 10)}
BLOCK_WARPS = 4
RELABELINGS = (255, 2000)
PTXAS_ENTRY = re.compile(
    r"entry function '(?P<symbol>\w+)'.*?(?P<stack>\d+) bytes stack frame, "
    r"(?P<stores>\d+) bytes spill stores.*?Used (?P<registers>\d+) registers(?P<rest>[^\n]*)",
    re.DOTALL,
)


@dataclass
class Resources:
    registers: int
    spilled_bytes: int
    stack_bytes: int
    shared_bytes: int

    def occupancy(self, architecture: str) -> float:
        """Each quarter of a multiprocessor has 16384 registers, given to warps 256 at a time."""
        most_warps, shared_bytes = LIMITS[architecture]
        blocks = 4 * (16384 // (-(-self.registers // 8) * 256)) // BLOCK_WARPS
        if self.shared_bytes:
            blocks = min(blocks, shared_bytes // self.shared_bytes)
        return min(1, blocks * BLOCK_WARPS / most_warps)


def kernel_name(symbol: str) -> str:
    command = ["c++filt", symbol]
    name = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if ours := re.search(r"run_body<vigil::cuda::(\w+)", name):
        return ours[1]
    theirs = re.search(r"\w+(Agent|Kernel)\b(?<!_kernel_agent)", name)
    return f"Thrust: {theirs[0] if theirs else symbol[:40]}"


def compile_kernels(architecture: str) -> Iterator[tuple[str, Resources]]:
    for source in sorted((ROOT / "kernels").rglob("*.cu")):
        with TemporaryDirectory() as folder:
            command = ["nvcc", "-std=c++20", "--fmad=false", "-DNDEBUG", f"-I{ROOT}", "-cubin"]
            command += [f"-arch={architecture}", "-Xptxas=-v", "-o", f"{folder}/out", str(source)]
            log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        for entry in PTXAS_ENTRY.finditer(log):
            shared = re.search(r"(\d+) bytes smem", entry["rest"])
            used = [int(entry[key]) for key in ("registers", "stores", "stack")]
            yield (
                kernel_name(entry["symbol"]),
                Resources(used[0], used[1], used[2], int(shared[1]) if shared else 0),
            )


def print_resources() -> None:
    by_architecture = {name: dict(compile_kernels(name)) for name in LIMITS}
    rows = []
    for kernel in sorted(by_architecture["sm_75"]):
        used = {name: kernels[kernel] for name, kernels in by_architecture.items()}
        cells = [
            [each.registers for each in used.values()],
            [each.spilled_bytes for each in used.values()],
            [each.stack_bytes for each in used.values()],
            [each.shared_bytes for each in used.values()],
        ]
        # Thrust chooses its own block size.
        ours = not kernel.startswith("Thrust")
        occupancy = " / ".join(f"{each.occupancy(name):.0%}" for name, each in used.items())
        rows.append(
            [kernel, *(" / ".join(map(str, cell)) for cell in cells), occupancy if ours else ""]
        )
    print(f"Each cell is {' / '.join(LIMITS)}.\n")
    print_table(("Kernel", "Registers", "Spills, B", "Stack, B", "Shared, B", "Occupancy"), rows)


def compare(words: list[object], relabelings: int) -> list[object]:
    wall_s, accuracy, null_max = {}, {}, {}
    for backend in ("cpu", "cuda"):
        with TemporaryDirectory() as out:
            options = ("--permutations", relabelings, "--backend", backend, "--out", out)
            wall_s[backend] = run_measured("decode", *words, *options).wall_s
            with h5py.File(Path(out) / "result.h5") as result:
                accuracy[backend], null_max[backend] = result["accuracy"][:], result["null_max"][:]
    return [
        relabelings,
        f"{wall_s['cpu']:.1f}",
        f"{wall_s['cuda']:.1f}",
        f"{wall_s['cpu'] / wall_s['cuda']:.1f}x",
        f"{np.mean(accuracy['cpu'] == accuracy['cuda']):.3%}",
        f"{np.mean(null_max['cpu'] == null_max['cuda']):.3%}",
    ]


def print_speed() -> None:
    survey = summary("backends")
    if not survey["chosen"].startswith("cuda"):
        print(f"Timing skipped: {survey['reason']}.\n")
        return
    with TemporaryDirectory() as folder:
        files = public_files(imagery_runs(7))
        words: list[object]
        if files is None:
            print("Timing a simulated recording instead.")
            made = summary("simulate", "--out", folder)
            words = [Path(folder) / made["files"][0], "--classes", ",".join(made["classes"])]
        else:
            words = [*files, *FISTS, *MOTOR_SETS]
        print(f"{survey['chosen']} against every core, whole runs of `vigil decode`.\n")
        header = ("Relabelings", "CPU, s", "CUDA, s", "Ratio", "Equal accuracies", "Equal maxima")
        print_table(header, (compare(words, relabelings) for relabelings in RELABELINGS))


def main() -> None:
    print_speed()
    if shutil.which("nvcc"):
        print_resources()
    else:
        print(f"{SKIPPED} nvcc is not on the PATH.")
