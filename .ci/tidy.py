"""Runs clang-tidy on every C++ source, or on those under the folders given.

Nearly all of clang-tidy's time goes on library headers, so sources that share a folder and their
flags are checked as one translation unit. File-local names must therefore differ within a folder.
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
Group = tuple[Path, tuple[str, ...]]


def sources_of(unit: Path) -> list[Path]:
    """The file itself, or the sources that CMake has joined in it."""
    if unit.parent.name != "Unity":
        return [unit]
    return [Path(name) for name in re.findall(r'#include "(.+)"', unit.read_text())]


def source_groups(folders: list[Path]) -> dict[Group, list[Path]]:
    groups: dict[Group, list[Path]] = defaultdict(list)
    seen: set[Path] = set()
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        for source in sources_of(Path(entry["file"])):
            wanted = any(source.is_relative_to(folder) for folder in folders)
            ours = source.suffix == ".cpp" and not source.is_relative_to(BUILD)
            if wanted and ours and source not in seen:
                groups[source.parent, tuple(words[1 : words.index("-o")])].append(source)
                seen.add(source)
    return groups


def check(number: int, flags: tuple[str, ...], sources: list[Path]) -> bool:
    unit = BUILD / "tidy" / f"unit_{number}.cpp"
    unit.parent.mkdir(exist_ok=True)
    unit.write_text("".join(f'#include "{source}"\n' for source in sources))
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
