"""Release 0.1.0's data folder and clients, with this server."""

import errno
import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing

import pytest
import vigil

from tests.support.decoding import NoiseRun
from tests.support.faults import FOR_EVER, some_of
from tests.support.program import ROOT, VIGIL, run, summary
from tests.support.server import Server, files_in

RELEASE = "acb2f2f"
STORED = ROOT / "tests/stored/0.1.0"
KNOWN = json.loads((STORED / "expected.json").read_text())["server"]


def contents(data):
    with closing(sqlite3.connect(data / "vigil.db")) as database:
        return [
            database.execute(query).fetchall()
            for query in (
                "PRAGMA user_version",
                "SELECT * FROM jobs",
                "SELECT * FROM job_uploads",
                "SELECT id, sha256, owner, created, revoked FROM tokens",
            )
        ]


def test_the_migration_keeps_every_row_wherever_it_is_cut_short(faults, tmp_path):
    data = tmp_path / "data"
    before = contents(shutil.copytree(STORED / "server", tmp_path / "untouched"))
    assert before[0] == [(1,)]

    def migrate(first):
        shutil.rmtree(data, ignore_errors=True)
        shutil.copytree(STORED / "server", data)
        faults.arm("write", first, FOR_EVER // 2, errno.EIO)
        words = [VIGIL, "admin", "jobs", "--data", data]
        subprocess.run(words, env=os.environ | faults.environment, capture_output=True, check=False)

    migrate(FOR_EVER)
    assert faults.calls > 5
    for first in some_of(range(1, faults.calls + 1), 6):
        migrate(first)
        assert KNOWN["finished"] in run("admin", "jobs", "--data", data).stdout
        assert contents(data) == [[(2,)], *before[1:]], first


def test_an_old_folder_gets_the_new_features(tmp_path):
    shutil.copytree(STORED / "server", tmp_path / "data")
    with Server(tmp_path) as server:
        client = vigil.Client(server.address, token=KNOWN["token"])
        assert client.job(KNOWN["unfinished"]).wait().state == "succeeded"
        [upload] = client.uploads()
        assert (upload.name, upload.jobs) == ("recording.h5", 2)
        assert client.usage().disk_bytes > upload.size_bytes
        client.job(KNOWN["finished"]).delete()
    row = run("tokens", "list", "--data", server.data).stdout.splitlines()[1]
    assert row.split()[-4:] == ["never", "read-write", "valid", "lab"]


OLD_PROGRAM = """
import sys, numpy, vigil
assert not hasattr(vigil, "Usage")
address, recording, model = sys.argv[1:]
client = vigil.Client(address)
job = client.submit("decode", recording, classes="A,B", task=(0.4, 2), step=0.2, permutations=3)
assert job.result().summary["trials"] == 24
assert [status.state for status in client.jobs()] == ["succeeded"]
assert job.cancel().state == "succeeded"
job.delete()
channels = "F3,F4,C3,Cz,C4,P3,Pz,P4".split(",")
with vigil.Live(model, server=client, rate=125, channels=channels) as live:
    live.send(numpy.ones((8, 10)))
"""


def test_the_releases_python_package_works(server, recording, tmp_path):
    """With the release's own messages, so that it knows of no field that was added since."""
    words = ["git", "-C", ROOT, "archive", RELEASE, "client/python", "proto"]
    archive = subprocess.run(words, capture_output=True, check=False)
    if archive.returncode != 0:
        pytest.skip("needs the project's history")
    old = tmp_path / "old"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(old)
    protos = [file.relative_to(old / "proto") for file in old.glob("proto/vigil/v1/*.proto")]
    compiler = ["protoc", "--include_imports", "--include_source_info", f"-o{old}/messages"]
    subprocess.run([*compiler, *protos], cwd=old / "proto", check=True)
    (old / "vigil").write_text(
        f'#!/bin/sh\n[ "$2" = descriptors ] && exec cat "{old}/messages"\nexec "{VIGIL}" "$@"\n'
    )
    (old / "vigil").chmod(0o755)
    environment = os.environ | {
        "PYTHONPATH": str(old / "client/python"),
        "VIGIL_PROGRAM": str(old / "vigil"),
        "VIGIL_TOKEN": server.token("lab"),
    }
    words = [sys.executable, "-c", OLD_PROGRAM, server.address, recording, STORED / "model.h5"]
    subprocess.run(words, env=environment, cwd=tmp_path, check=True)


def test_the_releases_command_works(server, recording, tmp_path):
    if not (program := os.environ.get("VIGIL_RELEASE_PROGRAM")):
        pytest.skip("needs the release's program, named in VIGIL_RELEASE_PROGRAM")

    def old(*words):
        command = [program, *map(str, words), "--server", server.address]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout

    words = ["decode", recording, *NoiseRun.QUICK, "--permutations=9"]
    job = old(*words, "--detach").strip()
    old("jobs", "fetch", job, "--out", tmp_path / "old")
    summary(*words, "--out", tmp_path / "new")
    assert files_in(tmp_path / "old") == files_in(tmp_path / "new")
    assert job in old("jobs", "list")
    old("jobs", "delete", job)
    replay = ["replay", STORED / "recording.h5", "--model", STORED / "model.h5", "--fast"]
    old(*replay, "--out", tmp_path / "replay")
    assert len(json.loads(old("runs", "list", "--json"))["runs"]) == 1
