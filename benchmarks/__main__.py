"""Runs every benchmark, or those named: python -m benchmarks [NAME ...]

A benchmark is a module of this folder whose name starts with bench_. Its main() measures vigil and
a peer in the same run and prints Markdown.
"""

import importlib
import pkgutil
import sys
from pathlib import Path

from benchmarks.measure import processor_name


def main() -> None:
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    chosen = sys.argv[1:] or known
    if unknown := set(chosen) - set(known):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"Processor: {processor_name()}")
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.bench_{name}").main()


if __name__ == "__main__":
    main()
