"""The built program and the public recordings, for tests and benchmarks."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
VIGIL = Path(os.environ.get("VIGIL_PROGRAM", ROOT / "build/bin/vigil"))
DATA = Path(os.environ.get("VIGIL_DATA", ROOT.parent / "shared/data"))


def run(*words: object, status: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Runs vigil and insists on its exit status."""
    command = [str(VIGIL), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, f"{command} exited {done.returncode}:\n{done.stderr}"
    return done


def summary(*words: object, **options: Any) -> Any:
    """The summary that a command prints with --json."""
    return json.loads(run(*words, "--json", **options).stdout)


def refusal(*words: object, **options: Any) -> str:
    """The message of a command that must be refused as bad input."""
    return run(*words, status=2, **options).stderr
