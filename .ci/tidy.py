"""Runs clang-tidy on every C++ source, or on those under the folders given.

Nearly all of clang-tidy's time goes on library headers, so sources that share a folder and their
flags are checked as one translation unit.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
JOIN = ROOT / "deploy/cmake/join.cmake"
Group = tuple[Path, tuple[str, ...]]


def sources_of(unit: Path) -> list[Path]:
    """The file itself, or the sources that CMake has joined in it."""
    if unit.parent.name != "joined":
        return [unit]
    if not unit.exists():
        return []
    return [ROOT / name for name in re.findall(r'#include "(.+\.cpp)"', unit.read_text())]


def flags_of(command: str) -> tuple[str, ...]:
    """Without the level of optimisation and the precompiled headers, which are GCC's."""
    words = shlex.split(
        re.sub(r" -include \S+| -O\w| -fpch-preprocess| -Winvalid-pch", "", command)
    )
    return (f"-I{ROOT}", *words[1 : words.index("-o")])


def area_of(source: Path) -> Path:
    """Its folder. The kernels' folders are many and small, so they count as one."""
    return ROOT / "kernels" if source.is_relative_to(ROOT / "kernels") else source.parent


def source_groups(folders: list[Path]) -> dict[Group, list[Path]]:
    groups: dict[Group, list[Path]] = defaultdict(list)
    seen: set[Path] = set()
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        for source in sources_of(Path(entry["file"])):
            wanted = any(source.is_relative_to(folder) for folder in folders)
            ours = source.suffix == ".cpp" and not source.is_relative_to(BUILD)
            if wanted and ours and source not in seen:
                groups[area_of(source), flags_of(entry["command"])].append(source)
                seen.add(source)
    return groups


def check(number: int, flags: tuple[str, ...], sources: list[Path]) -> bool:
    unit = BUILD / "tidy" / f"unit_{number}.cpp"
    unit.parent.mkdir(exist_ok=True)
    listed = ",".join(str(source.relative_to(ROOT)) for source in sources)
    join = [f"-DROOT={ROOT}", f"-DSOURCES={listed}", f"-DOUTPUT={unit}", "-P", str(JOIN)]
    subprocess.run(["cmake", *join], check=True)
    ours = f"--header-filter=^{ROOT}/(benchmarks|client|host|kernels|tests)/"
    command = ["clang-tidy", "--quiet", ours, str(unit), "--", *flags]
    start = time.monotonic()
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    print(
        f"clang-tidy {sources[0].parent.relative_to(ROOT)}: {time.monotonic() - start:.0f} s",
        flush=True,
    )
    if run.returncode != 0:
        print(run.stdout, run.stderr, flush=True)
    return run.returncode == 0


def main() -> int:
    groups = source_groups([ROOT / name for name in sys.argv[1:]] or [ROOT])
    if not groups:
        sys.exit("clang-tidy: no sources found")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = pool.map(check, range(len(groups)), [key[1] for key in groups], groups.values())
        return 0 if all(list(passed)) else 1


if __name__ == "__main__":
    sys.exit(main())
