"""An accepted job is never lost."""

import resource
import signal
import sqlite3
import subprocess
from contextlib import closing

import pytest
import vigil

from tests.support.decoding import NoiseRun
from tests.support.program import VIGIL, refusal, run
from tests.support.server import Server, eventually, files_in
from tests.support.serving import ENDLESS, QUICK

UNITS = 30
LONG = (*NoiseRun.QUICK, f"--permutations={UNITS * 63}", "--unit-size=64")


@pytest.fixture(scope="module")
def uninterrupted(recording, tmp_path_factory):
    out = tmp_path_factory.mktemp("local")
    run("decode", recording, *LONG, "--out", out)
    return files_in(out)


def checkpoints(server):
    return list(server.data.glob("jobs/*/checkpoints/[0-9]*"))


def test_a_client_rides_out_kills_at_every_stage(server, recording, uninterrupted, tmp_path):
    words = ["decode", recording, *LONG, "--server", server.address, "--out", tmp_path / "out"]
    client = subprocess.Popen([VIGIL, *words, "--patience=60"])
    stages = [
        lambda: len(server.events("call")) > 1,
        lambda: server.events("job_accepted") or server.events("job_resumed"),
        lambda: True,
        lambda: len(checkpoints(server)) >= 1,
        lambda: len(checkpoints(server)) >= UNITS // 2,
        lambda: len(checkpoints(server)) == UNITS or server.events("job_ended"),
        lambda: server.events("job_ended"),
    ]
    for reached in stages:
        eventually(reached)
        server.stop()
        server.start()
    assert client.wait(120) == 0
    assert files_in(tmp_path / "out") == uninterrupted
    assert len(list(vigil.Client(server.address).jobs())) == 1
    assert len(server.events("job_resumed")) >= 4
    assert not checkpoints(server)


def test_only_missing_and_damaged_units_run_again(server, recording, uninterrupted):
    job = run("decode", recording, *LONG, "--server", server.address, "--detach").stdout.strip()
    eventually(lambda: len(checkpoints(server)) >= 5)
    server.stop()
    saved = checkpoints(server)
    saved[0].write_bytes(saved[0].read_bytes()[:-1])
    saved[1].write_bytes(saved[2].read_bytes())
    # As if the kill had come while the results were being written.
    (server.data / "jobs" / job / "result").mkdir()
    (server.data / "jobs" / job / "result/result.h5").write_text("half")
    server.start()
    assert vigil.Client(server.address).job(job).result().files == uninterrupted
    assert server.metric("vigil_units_resumed_total") == len(saved) - 2
    assert server.metric("vigil_units_total") == UNITS - len(saved) + 2


def test_sigterm_drains_and_the_queue_goes_on_later(server, recording, uninterrupted):
    job = run("decode", recording, *LONG, "--server", server.address, "--detach").stdout.strip()
    eventually(lambda: checkpoints(server))
    assert server.stop(signal.SIGTERM) == 0
    assert server.events("stopped")
    assert not server.events("job_ended")
    assert not list(server.data.rglob("*.part"))
    server.start()
    assert vigil.Client(server.address).job(job).result().files == uninterrupted


def test_a_drain_that_runs_out_of_time_loses_no_job_and_revives_none(recording, tmp_path):
    with Server(tmp_path, "--drain-seconds=0") as server:
        client = vigil.Client(server.address)
        kept, cancelled = (client.submit("decode", recording, **ENDLESS, seed=s) for s in (1, 2))
        assert cancelled.cancel().state == "cancelled"
        eventually(lambda: kept.status().progress > 0)
        assert server.stop(signal.SIGTERM) == 0
        server.start()
        eventually(lambda: kept.status().state == "running")
        with pytest.raises(vigil.CancelledError):
            cancelled.result()
        kept.delete()
        eventually(lambda: not any((server.data / "jobs").iterdir()))


def test_a_failed_write_fails_that_job_alone(server, recording):
    client = vigil.Client(server.address)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
    large = client.submit("simulate")
    small = client.submit("decode", recording, **QUICK, permutations=31)
    with pytest.raises(vigil.VigilError, match="disk is full"):
        large.result()
    assert small.result().summary["relabelings"] == 31
    assert not (server.data / "jobs" / large.id).exists()


def test_a_damaged_upload_is_never_analysed(server, recording):
    client = vigil.Client(server.address)
    client.submit("info", recording).wait()
    [stored] = (server.data / "uploads/default").iterdir()
    contents = bytearray(stored.read_bytes())
    contents[3000] ^= 1
    stored.write_bytes(contents)
    with pytest.raises(vigil.VigilError, match="damaged"):
        vigil.decode(recording, **QUICK, permutations=3, server=client)
    assert vigil.decode(recording, **QUICK, permutations=3, server=client).summary["trials"] == 24


def test_a_folder_or_port_in_use_and_a_newer_or_foreign_folder_are_refused(server, tmp_path):
    def refused(data, listen="127.0.0.1:0"):
        return refusal("serve", "--data", data, "--listen", listen, timeout=60)

    assert "another server" in refused(server.data)
    assert "cannot listen" in refused(tmp_path / "second", server.address)
    (tmp_path / "mine/jobs").mkdir(parents=True)
    assert "empty folder" in refused(tmp_path / "mine")
    server.stop()
    with closing(sqlite3.connect(server.data / "vigil.db")) as database:
        database.execute("PRAGMA user_version = 999")
    assert "Update vigil" in refused(server.data)
