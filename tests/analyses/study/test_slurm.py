"""--slurm, against Slurm itself."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from tests.support.decoding import NoiseRun
from tests.support.program import VIGIL, refusal, summary
from tests.support.server import eventually
from tests.support.slurm import Cluster, why_no_slurm
from tests.support.study import QUICK_STUDY, result_files

# A run takes about a second, so that a task can be caught at work.
SLOW = (*QUICK_STUDY, "--stop-after", 0, "--permutations", 3000, "--bootstraps", 20)


@pytest.fixture
def cluster(tmp_path):
    if reason := why_no_slurm():
        pytest.skip(reason)
    with Cluster(tmp_path / "cluster") as running:
        yield running


def start(cluster, *words):
    command = cluster.inside(VIGIL, *words, "--slurm", "--json")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=cluster.environment, **pipes)


def running_tasks(cluster):
    return cluster.ask(
        "squeue", "-h", "-r", "-t", "R", "-n", "vigil-study-task", "-o", "%i"
    ).split()


def kill_task(cluster, task):
    """As the kernel does when memory runs out. scancel would let it end in good order."""
    job = cluster.ask("squeue", "-h", "-j", task, "-o", "%A").strip()
    for line in cluster.ask("scontrol", "listpids", job).splitlines()[1:]:
        pid = int(line.split()[0])
        if Path(f"/proc/{pid}/comm").read_text() == "vigil\n":
            os.kill(pid, signal.SIGKILL)


def test_a_study_survives_a_killed_and_a_requeued_task(cluster, small_study, tmp_path):
    out = tmp_path / "it's 100% $(out)"
    place = ("--slurm-partition", "eeg", "--slurm-time", 7, "--slurm-option", "comment=a b")
    with start(cluster, "study", small_study, *SLOW, *place, "--out", out) as process:
        eventually(lambda: len(running_tasks(cluster)) == 2 and any(out.glob("checkpoints/*")))
        killed, requeued = running_tasks(cluster)
        kill_task(cluster, killed)
        assert cluster.ask("scontrol", "requeue", requeued) == ""
        printed, notes = process.communicate(timeout=300)
    assert process.returncode == 0, notes
    assert "Submitted 3 tasks" in notes
    assert "to run" in notes.split("Submitted")[1], "the merge had nothing to make up for"
    jobs = cluster.ask("scontrol", "show", "job")
    assert jobs.count("Partition=eeg") == jobs.count("TimeLimit=00:07:00") == 4
    for text in ("Comment=a b", "Restarts=1", "ExitCode=0:9"):
        assert text in jobs, jobs

    assert json.loads(printed) == summary("study", small_study, *SLOW, "--out", tmp_path / "local")
    assert result_files(out) == result_files(tmp_path / "local")
    assert len(list(out.glob("slurm/1/task-*.log"))) == 3


def test_any_analysis_runs_there_and_can_be_cancelled(cluster, tmp_path):
    job = ("decode", NoiseRun().write(tmp_path / "noise.edf"), *NoiseRun.QUICK)
    small = (*job, "--permutations", 60, "--unit-size", 16)
    with start(
        cluster, *small, "--slurm-at-once", 2, "--detach", "--out", tmp_path / "far"
    ) as process:
        assert json.loads(process.communicate()[0])["tasks"] == 3
    eventually(lambda: (tmp_path / "far/slurm/1/status").exists())
    summary(*small, "--out", tmp_path / "near")
    assert result_files(tmp_path / "far") == result_files(tmp_path / "near")

    with start(cluster, *small, "--slurm-gpus", 1, "--out", tmp_path / "gpu") as process:
        assert "gres" in process.communicate()[1]
    assert process.returncode == 2

    with start(cluster, *job, "--permutations", 10**6, "--out", tmp_path / "long") as process:
        eventually(lambda: any(tmp_path.glob("long/checkpoints/*")))
        process.send_signal(signal.SIGINT)
        assert "finished work is kept" in process.communicate()[1]
    eventually(lambda: cluster.ask("squeue", "-h") == "")


def test_assess_gives_the_same_files_there(cluster, tmp_path):
    job = ("assess", NoiseRun().write(tmp_path / "noise.edf"), "--classes", "A,B")
    with start(cluster, *job, "--out", tmp_path / "far") as process:
        assert json.loads(process.communicate()[0])["conclusion"] == "no evidence"
    summary(*job, "--out", tmp_path / "near")
    assert result_files(tmp_path / "far") == result_files(tmp_path / "near")


def test_a_machine_without_slurm_says_so(small_study, tmp_path):
    assert "scontrol" in refusal(
        "study", small_study, "--slurm", "--out", tmp_path, env={"PATH": str(tmp_path)}
    )
