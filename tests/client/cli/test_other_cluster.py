"""--slurm where sbatch answers ID;CLUSTER. That needs a database, so its commands are stand-ins."""

import os
import signal
import subprocess

from tests.support.decoding import NoiseRun
from tests.support.program import VIGIL
from tests.support.server import eventually

ANSWERS = {
    "scontrol": "echo MaxArraySize = 100",
    "sbatch": 'case "$*" in *--array*) echo "41;far";; *) echo "42;far";; esac',
    "squeue": "echo CLUSTER: far; echo PENDING",
    "scancel": "",
}


def test_jobs_are_cancelled_on_the_cluster_that_took_them(tmp_path):
    log = tmp_path / "calls"
    log.touch()
    for name, answer in ANSWERS.items():
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"{log}"\n{answer}\n')
        (tmp_path / name).chmod(0o755)
    words = ["decode", NoiseRun().write(tmp_path / "noise.edf"), *NoiseRun.QUICK, "--slurm"]
    words += ["--slurm-option=clusters=near,far", "--out", tmp_path / "out"]
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with subprocess.Popen([VIGIL, *words], env=environment) as process:
        eventually(lambda: "squeue" in log.read_text())
        process.send_signal(signal.SIGINT)
    _, _, merge, asked, *cancels = log.read_text().splitlines()
    assert merge.split()[-3:-1] == ["--dependency=afterany:41", "--clusters=far"]
    assert asked.startswith("squeue --clusters=far")
    assert cancels[-2:] == ["scancel --clusters=far 42", "scancel --clusters=far 41"]
