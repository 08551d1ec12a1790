"""Quotas, retention, uploads, the operator's commands and the audit log."""

import os
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
import vigil
from grpc import StatusCode as Code

from tests.support.calls import Calls, sha256
from tests.support.program import ROOT, refusal, run, summary
from tests.support.server import Server, eventually, files_in
from tests.support.serving import ENDLESS

STORED = ROOT / "tests/stored/0.1.0"
DAY_S = 24 * 3600


def admin(server, *words):
    return run("admin", *words, "--data", server.data).stdout


def inventory(server, *words):
    return {g["group"]: g for g in summary("admin", *words, "--data", server.data)["groups"]}


def record_run(server, token, out):
    words = ["replay", STORED / "recording.h5", "--model", STORED / "model.h5", "--fast"]
    place = ["--server", server.address, "--out", out]
    return summary(*words, *place, env=os.environ | {"VIGIL_TOKEN": token})


def test_a_disk_quota_holds_for_one_group_alone(small_job, tmp_path):
    with Server(tmp_path, "--quota-mib=2") as server:
        tokens = [server.token(group) for group in ("ours", "theirs")]
        ours, theirs = (vigil.Client(server.address, token=token) for token in tokens)
        calls = Calls(server, tokens[1])
        first, second = os.urandom(3 << 19), os.urandom(1 << 20)
        assert calls.upload(first) == Code.OK
        assert calls.upload(second) == Code.RESOURCE_EXHAUSTED
        assert theirs.usage() == vigil.Usage(len(first), 2 << 20, 0, None)
        assert small_job.submit(ours).result().files == small_job.files
        theirs.delete_upload(sha256(first))
        assert calls.upload(second) == Code.OK
        with pytest.raises(vigil.InputError, match="more than your group's disk quota"):
            theirs.submit("simulate", runs=3).result()

        job = theirs.submit("decode", small_job.recording, **ENDLESS, unit_size=64)
        admin(server, "quota", "--group=theirs", "--quota-mib=1")
        assert "disk quota of 1 MiB" in eventually(lambda: job.status().waiting)
        with pytest.raises(vigil.VigilError, match="disk quota"):
            theirs.submit("simulate")
        assert "disk quota" in record_run(server, tokens[1], tmp_path / "out")["warnings"][0]
        admin(server, "quota", "--group=theirs", "--reset")
        before = job.status().progress
        eventually(lambda: job.status().progress > before)


def test_processor_time_is_counted_kept_and_limited(recording, tmp_path):
    with Server(tmp_path, f"--quota-core-hours={0.5 / 3600}") as server:
        client = vigil.Client(server.address)
        job = client.submit("decode", recording, **ENDLESS, unit_size=64)
        assert "core-hours" in eventually(lambda: job.status().waiting)
        eventually(lambda: server.metric("vigil_busy_workers") == 0)
        [worker] = server.workers()
        ticks = Path(f"/proc/{worker}/stat").read_text().split()[13:15]
        kernels_s = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        assert server.stop(signal.SIGTERM) == 0
        server.start()
        assert client.usage().core_seconds == pytest.approx(kernels_s, abs=0.1)
        with pytest.raises(vigil.VigilError, match="core-hours in 30 days"):
            client.submit("info", recording)
        assert "core-hours of" in run("usage", "--server", server.address).stdout
        with closing(sqlite3.connect(server.data / "vigil.db")) as database, database:
            database.execute("UPDATE usage SET day = day - 30")
        assert eventually(lambda: job.status().progress > 0)


def test_results_uploads_and_runs_expire_and_unfinished_jobs_do_not(recording, tmp_path):
    kept = [f"--keep-{what}-days={1 / DAY_S}" for what in ("results", "uploads", "runs")]
    with Server(tmp_path, *kept, "--threads=1") as server:
        client = vigil.Client(server.address)
        client.submit("info", STORED / "recording.h5")
        record_run(server, "", tmp_path / "out")
        endless = client.submit("decode", recording, **ENDLESS, unit_size=64)
        eventually(lambda: [job.id for job in client.jobs()] == [endless.id])
        eventually(lambda: not list(server.data.glob("live/*/*")))
        time.sleep(1.5)
        assert [upload.name for upload in client.uploads()] == [str(recording)]
        expired = {line["event"] for line in server.audit() if line["who"] == "retention"}
        assert expired == {"delete_job", "delete_upload", "delete_run"}
    assert "Give more" in refusal("serve", "--data", server.data, "--keep-results-days=0")


def test_an_upload_can_expire_before_its_result(small_job, tmp_path):
    with Server(tmp_path, f"--keep-uploads-days={2 / DAY_S}") as server:
        client = vigil.Client(server.address)
        job = small_job.submit(client)
        eventually(lambda: not list(client.uploads()))
        assert job.result().files == small_job.files


def test_a_group_lists_and_deletes_its_uploads(server, recording, monkeypatch):
    other = Calls(server, server.token("theirs"))
    monkeypatch.setenv("VIGIL_SERVER", server.address)
    monkeypatch.setenv("VIGIL_TOKEN", token := server.token("ours"))
    client, calls = vigil.Client(server.address), Calls(server, token)
    for number in range(60):
        calls.upload(bytes(number))
    job = client.submit("decode", recording, **ENDLESS)
    known = sha256(recording.read_bytes())
    uploads = {upload.sha256: upload for upload in client.uploads()}
    assert len(uploads) == len(summary("uploads", "list")["uploads"]) == 61
    assert (uploads[known].jobs, uploads[known].size_bytes) == (1, recording.stat().st_size)
    assert recording.name in run("uploads", "list").stdout
    assert not other.call("ListUploads").uploads
    assert other.code("DeleteUpload", {"sha256": known}) == Code.NOT_FOUND
    assert calls.code("DeleteUpload", {"sha256": "../../vigil.db"}) == Code.INVALID_ARGUMENT
    assert job.id in refusal("uploads", "delete", known[:12])
    assert "8 or more" in refusal("uploads", "delete", known[:7])
    job.cancel()
    run("uploads", "delete", known[:12], sha256(b""))
    assert len(list(client.uploads())) == 59


@pytest.mark.parametrize("stopped", [False, True], ids=["running", "stopped"])
def test_an_operator_lists_cancels_and_purges(server, small_job, tmp_path, stopped):
    tokens = [server.token(group) for group in ("ours", "theirs")]
    ours, theirs = (vigil.Client(server.address, token=token) for token in tokens)
    kept, purged = small_job.submit(ours), theirs.submit("info", small_job.recording)
    kept.wait()
    record_run(server, tokens[1], tmp_path / "out")
    endless = theirs.submit("decode", small_job.recording, **ENDLESS, request_id="Example")
    eventually(lambda: endless.status().progress > 0 and purged.status().state == "succeeded")
    if stopped:
        server.stop()
    listed = inventory(server, "jobs")
    assert [job["id"] for job in listed["theirs"]["jobs"]] == [purged.id, endless.id]
    assert "Example" not in str(listed) + admin(server, "jobs") + admin(server, "uploads")
    assert inventory(server, "usage")["ours"]["usage"]["disk_bytes"] > 0
    assert "no job" in refusal("admin", "cancel", endless.id, "typo", "--data", server.data)
    assert admin(server, "cancel", "--group=theirs") == "Cancelled 1 job.\n"
    if stopped:
        server.start()
    assert endless.wait().state == "cancelled"
    eventually(lambda: server.metric("vigil_busy_workers") == 0)

    assert "--yes" in refusal("admin", "purge", "--group=theirs", "--data", server.data)
    assert "0 jobs" in admin(server, "purge", "--older-than-days=1", "--yes")
    assert "2 jobs and 1 live run" in admin(server, "purge", "--group=theirs", "--yes")
    assert not list(theirs.jobs())
    assert theirs.usage().disk_bytes == 0
    assert [path.name for path in (server.data / "jobs").iterdir()] == [kept.id]
    assert kept.result().files == small_job.files


def test_the_audit_log_tells_who_did_what_and_names_no_patient(server, recording, tmp_path):
    writer, reader = server.token("lab"), server.token("lab", "--read-only")
    job = vigil.Client(server.address, token=writer).submit("info", recording, request_id="Example")
    vigil.Client(server.address, token=reader).job(job.id).result()
    live = record_run(server, writer, tmp_path / "out")["run_id"]
    place = ["--server", server.address]
    run("runs", "fetch", live, *place, cwd=tmp_path, env=os.environ | {"VIGIL_TOKEN": reader})
    run("runs", "delete", live, *place, env=os.environ | {"VIGIL_TOKEN": writer})
    for method in ("GetJob", "DeleteJob"):
        assert Calls(server, writer).code(method, {"job_id": "Example"}) == Code.NOT_FOUND
    job.delete()
    run("tokens", "revoke", reader.split("_")[1], "--data", server.data)

    names = {f"token:{writer.split('_')[1]}": "writer", f"token:{reader.split('_')[1]}": "reader"}
    lines = [
        (names.get(line["who"], line["who"].split(":")[0]), line["event"], line["object"])
        for line in server.audit()
    ]
    upload = sha256(recording.read_bytes())
    assert list(dict.fromkeys(lines)) == [
        ("operator", "create_token", writer.split("_")[1]),
        ("operator", "create_token", reader.split("_")[1]),
        ("writer", "upload", upload),
        ("writer", "run", job.id),
        ("reader", "read_summary", job.id),
        ("reader", "read_result", job.id),
        ("writer", "stream", live),
        ("reader", "read_run", live),
        ("writer", "delete_run", live),
        ("writer", "delete_job", job.id),
        ("writer", "delete_upload", upload),
        ("operator", "revoke_token", reader.split("_")[1]),
    ]
    for secret in ("Example", writer.split("_")[2]):
        assert not any(secret.encode() in data for data in files_in(server.data).values())


def test_nothing_is_read_that_cannot_be_audited(server, recording):
    job = vigil.Client(server.address).submit("info", recording)
    job.wait()
    (server.data / "audit.log").rename(server.data / "audit.log.1")
    (server.data / "audit.log").mkdir()
    request = {"job_id": job.id, "name": "report.html"}
    assert Calls(server).code("Download", request) == Code.RESOURCE_EXHAUSTED
    job.delete()
    assert server.events("audit_failed")[0]["action"] == "delete_job"
