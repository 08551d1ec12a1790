"""Runs every benchmark, or those named: python -m benchmarks [NAME ...]

A benchmark is a module of this folder whose name starts with bench_. Its main() measures vigil and
a peer in the same run and prints Markdown, which takes the place of the old figures in docs/.
"""

import importlib
import io
import pkgutil
import sys
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks import measure
from benchmarks.publish import publish


def run_benchmark(name: str) -> None:
    print(f"\n## {name}\n", flush=True)
    measure.RATIOS.clear()
    with redirect_stdout(io.StringIO()) as printed:
        importlib.import_module(f"benchmarks.bench_{name}").main()
    print(printed.getvalue(), flush=True)
    if measure.SKIPPED not in printed.getvalue():
        publish(name, printed.getvalue(), measure.RATIOS)


def main() -> None:
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    chosen = sys.argv[1:] or known
    if unknown := set(chosen) - set(known):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"Processor: {measure.processor_name()}")
    for name in chosen:
        run_benchmark(name)


if __name__ == "__main__":
    main()
