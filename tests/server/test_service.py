"""The calls themselves: access, limits and bad requests."""

import os
import subprocess
import sys
import time

import grpc
import pytest
import vigil
from grpc import StatusCode as Code
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from tests.support.calls import Calls, sha256
from tests.support.program import VIGIL, refusal, run, summary
from tests.support.server import Server, certificate, eventually, files_in
from tests.support.serving import ENDLESS, QUICK

SIMULATE = {"simulate": {"trials": 4, "channels": ["C3", "C4"]}}


def test_standard_health_checks_and_reflection(server):
    server.token("lab")
    channel = Calls(server).channel
    for service in ("", "vigil.v1.JobService"):
        reply = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=service)
        )
        assert reply.status == reply.SERVING
    reflection = ProtoReflectionDescriptorDatabase(channel)
    assert "vigil.v1.JobService" in reflection.get_services()
    file = reflection.FindFileContainingSymbol("vigil.v1.JobService")
    assert "SubmitJob" in [method.name for method in file.service[0].method]


def test_a_group_sees_nothing_of_another(server, recording):
    tokens = [server.token(group) for group in ("ours", "ours", "theirs")]
    job = vigil.Client(server.address, token=tokens[0]).submit("info", recording)
    expected = job.result().files
    other = Calls(server, tokens[2])
    for method in ("GetJob", "WatchJob", "CancelJob", "DeleteJob"):
        assert other.code(method, {"job_id": job.id}) == Code.NOT_FOUND
    assert other.code("Download", {"job_id": job.id, "name": "result.h5"}) == Code.NOT_FOUND
    assert not other.call("ListJobs").jobs
    known = sha256(recording.read_bytes())
    assert other.call("FindMissingUploads", sha256=[known]).sha256 == [known]
    request = {"spec": {"info": {"file": "a"}}, "inputs": {"a": known}}
    assert other.code("SubmitJob", request) == Code.FAILED_PRECONDITION

    twin = vigil.Client(server.address, token=tokens[2]).submit("info", recording)
    twin.wait()
    twin.delete()
    assert server.metric("vigil_preparations_total") == 2
    assert (server.data / "uploads/ours" / known).exists()
    assert vigil.Client(server.address, token=tokens[1]).job(job.id).result().files == expected


def test_tokens_are_stored_hashed_and_revoked_at_once(server, recording):
    token = server.token("lab")
    _, token_id, secret = token.split("_")
    assert not any(secret.encode() in data for data in files_in(server.data).values())
    for wrong in ("", token[:-1], sha256(token.encode())):
        assert Calls(server, wrong).code("ListJobs", {}) == Code.UNAUTHENTICATED
    job = vigil.Client(server.address, token=token).submit("decode", recording, **ENDLESS)
    with pytest.raises(vigil.AuthenticationError):
        job.wait(lambda _: run("tokens", "revoke", token_id, "--data", server.data))
    assert Calls(server).code("ListJobs", {}) == Code.UNAUTHENTICATED
    assert run("tokens", "list", "--data", server.data).stdout.split()[-2:] == ["revoked", "lab"]
    assert secret not in server.log_path.read_text()
    assert "a-z" in refusal("tokens", "create", "--data", server.data, "--group=../up")
    assert "data folder" in refusal("tokens", "list", "--data", server.data / "typo")
    assert not any(path.stat().st_mode & 0o077 for path in server.data.rglob("*"))


def test_tls(recording, tmp_path):
    cert, key = certificate(tmp_path / "ours")
    stranger, _ = certificate(tmp_path / "stranger")
    with Server(tmp_path, "--tls-cert", cert, "--tls-key", key) as server:
        (tmp_path / "token").write_text(token := server.token("lab") + "\n")
        words = ["info", recording, "--server", server.address, "--token-file", tmp_path / "token"]
        assert summary(*words, "--tls-ca", cert)["rate"] == 125
        assert "no server answers" in run(*words, status=1).stderr
        assert "no server answers" in run(*words, "--tls-ca", stranger, status=1).stderr
        assert "token" in refusal(*words[:-2], "--tls-ca", cert)
        assert len(list(vigil.Client(server.address, token=token, tls_ca=cert).jobs())) == 1
        with pytest.raises(vigil.UnavailableError):
            vigil.Client(server.address, token=token, tls_ca=stranger)
    serve = ["serve", "--data", server.data, "--listen=127.0.0.1:0", "--tls-key", key]
    assert "fits the certificate" in refusal(*serve, "--tls-cert", stranger, timeout=60)
    assert "PEM" in refusal(*serve, "--tls-cert", recording, timeout=60)


def test_listening_beyond_loopback_needs_tls_and_tokens(tmp_path):
    """In a network namespace of its own, where nothing can reach the server even if it listens."""
    if subprocess.run(["unshare", "-rn", "true"], check=False).returncode != 0:
        pytest.skip("needs a network namespace")

    def first_words(*flags):
        command = ["unshare", "-rn", VIGIL, "serve", "--data", tmp_path / "data", *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:
            words = process.stdout.readline() or process.stderr.read()
            process.kill()
        return words

    cert, key = certificate(tmp_path / "ours")
    everywhere, tls = "--listen=0.0.0.0:0", ("--tls-cert", cert, "--tls-key", key)
    assert "needs TLS" in first_words(everywhere)
    assert "needs TLS" in first_words("--listen=[::]:0")
    assert "needs tokens" in first_words(everywhere, *tls)
    assert "--insecure" in first_words("--metrics=0.0.0.0:0")
    assert "Listening" in first_words(everywhere, "--insecure")
    run("tokens", "create", "--data", tmp_path / "data", "--group=lab")
    assert "needs TLS" in first_words(everywhere)
    assert "Listening" in first_words(everywhere, *tls)


def test_no_request_reaches_outside_the_data_folder(server, recording, tmp_path):
    calls = Calls(server)
    local = calls.call("SubmitJob", spec={"info": {"file": str(recording)}})
    client = vigil.Client(server.address)
    with pytest.raises(vigil.InputError, match="was not uploaded"):
        client.job(local.id).result()

    data = recording.read_bytes()
    assert calls.upload(data, sha256="../../../escaped") == Code.INVALID_ARGUMENT
    assert calls.upload(data) == Code.OK
    name = "../../../escaped"
    job = calls.call("SubmitJob", spec={"info": {"file": name}}, inputs={name: sha256(data)})
    assert client.job(job.id).result().summary["file"] == name
    for path in ("../../../vigil.db", str(recording), ""):
        assert calls.code("Download", {"job_id": job.id, "name": path}) == Code.NOT_FOUND
        assert calls.code("DeleteJob", {"job_id": path}) == Code.NOT_FOUND
        request = {"spec": {"info": {"file": "a"}}, "inputs": {"a": path}}
        assert calls.code("SubmitJob", request) == Code.INVALID_ARGUMENT
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "server.log"]


def test_malformed_and_oversized_requests(tmp_path):
    with Server(tmp_path, "--max-upload-mib=1") as server:
        calls = Calls(server)
        for request in (
            {},
            {"spec": {"decode": {}}},
            {"spec": {"simulate": {"erd": float("nan")}}},
            {"spec": {"simulate": {"paradigm": "é" * 2000}}},
            {"spec": SIMULATE, "request_id": "x" * 129},
            {"spec": SIMULATE, "inputs": {"": "0" * 64}},
            {"spec": SIMULATE, "inputs": {str(n): "0" * 64 for n in range(16385)}},
        ):
            assert calls.code("SubmitJob", request) == Code.INVALID_ARGUMENT
        assert calls.code("SubmitJob", {"request_id": "x" * (5 << 20)}) == Code.RESOURCE_EXHAUSTED
        for request in ({"page_size": -1}, {"page_token": "1; DROP TABLE jobs"}):
            assert calls.code("ListJobs", request) == Code.INVALID_ARGUMENT

        assert calls.code("Upload", iter([])) == Code.INVALID_ARGUMENT
        assert calls.upload(bytes((1 << 20) + 1)) == Code.INVALID_ARGUMENT
        for size, code in (
            (-1, Code.INVALID_ARGUMENT),
            (2, Code.INVALID_ARGUMENT),
            (4, Code.DATA_LOSS),
        ):
            assert calls.upload(b"abc", size_bytes=size) == code
        assert calls.upload(b"abc", sha256=sha256(b"abd")) == Code.DATA_LOSS
        assert not files_in(server.data / "uploads")

        raw_submit = calls.channel.unary_unary("/vigil.v1.JobService/SubmitJob")
        with pytest.raises(grpc.RpcError):
            raw_submit(b"\xff\xff\xff")
        simulate_with_field_999 = b"\x12\x05\x1a\x03\xb8\x3e\x01"
        with pytest.raises(grpc.RpcError, match="does not know"):
            raw_submit(simulate_with_field_999)
        assert calls.upload(bytes(1 << 20)) == calls.upload(b"") == Code.OK
        assert not calls.call("ListJobs").jobs
        assert len(server.events("call")) > 10


def test_a_client_that_vanishes_mid_upload_leaves_nothing(server):
    script = f"""
import sys, time
from vigil._connection import Connection, open_channel
def pieces():
    yield dict(sha256="{sha256(bytes(20))}", size_bytes=20, data=bytes(10))
    time.sleep(120)
Connection(open_channel("{server.address}", None, True), "", 0).invoke("Upload", pieces())
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment) as client:
        eventually(lambda: server.metric("vigil_uploaded_bytes_total") == 10)
        assert files_in(server.data / "uploads")
        client.kill()
    eventually(lambda: not list(server.data.glob("uploads/*/*")))
    assert Calls(server).upload(bytes(20)) == Code.OK


def test_uploads_that_no_job_uses_expire(server, recording):
    vigil.Client(server.address).submit("info", recording).wait()
    assert Calls(server).upload(b"old") == Code.OK
    for file in server.data.glob("uploads/*/*"):
        os.utime(file, (0, time.time() - 25 * 3600))
    assert Calls(server).upload(b"new") == Code.OK
    (server.data / "uploads/default/.crashed.part").touch()
    server.stop()
    server.start()
    kept = {sha256(b"new"), sha256(recording.read_bytes())}
    eventually(lambda: {file.name for file in server.data.glob("uploads/*/*")} == kept)


def test_request_ids_pages_and_resumed_downloads(server):
    calls = Calls(server)
    ids = [calls.call("SubmitJob", spec=SIMULATE, request_id=str(n)).id for n in range(5)]
    assert calls.call("SubmitJob", spec=SIMULATE, request_id="3").id == ids[3]
    changed = {"spec": {"simulate": {}}, "request_id": "3"}
    assert calls.code("SubmitJob", changed) == Code.ALREADY_EXISTS
    first = calls.call("ListJobs", page_size=3)
    calls.call("SubmitJob", spec=SIMULATE)
    calls.call("DeleteJob", job_id=ids[2])
    second = calls.call("ListJobs", page_size=2, page_token=first.next_page_token)
    assert [job.id for job in (*first.jobs, *second.jobs)] == ids[::-1]
    assert not second.next_page_token

    whole = vigil.Client(server.address).job(ids[0]).result().files["result.h5"]
    request = {"job_id": ids[0], "name": "result.h5", "offset_bytes": 100}
    assert b"".join(piece.data for piece in calls.invoke("Download", request)) == whole[100:]
    assert calls.code("Download", request | {"offset_bytes": 1 << 40}) == Code.INVALID_ARGUMENT


def test_overload_can_be_retried_and_holds_up_no_other_group(recording, tmp_path):
    with Server(tmp_path, "--max-queue=1", "--max-calls=2", "--threads=1") as server:
        busy, other = server.token("busy"), server.token("other")
        long = vigil.Client(server.address, token=busy).submit("decode", recording, **ENDLESS)
        calls = Calls(server, busy)
        assert calls.code("SubmitJob", {"spec": SIMULATE}) == Code.UNAVAILABLE
        watches = [calls.invoke("WatchJob", {"job_id": long.id}) for _ in range(2)]
        for watch in watches:
            next(watch)
        assert calls.code("ListJobs", {}) == Code.UNAVAILABLE
        vigil.decode(
            recording, **QUICK, permutations=31, server=vigil.Client(server.address, token=other)
        )
        for watch in watches:
            watch.cancel()
        assert long.status().state == "running"

        words = ["info", recording, "--server", server.address]
        environment = os.environ | {"VIGIL_TOKEN": busy}
        with subprocess.Popen([VIGIL, *words], env=environment, stderr=subprocess.PIPE) as waiting:
            assert b"Waiting" in waiting.stderr.readline()
            long.cancel()
        assert waiting.returncode == 0


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("--max-job-seconds=1", "core-seconds"),
        ("--memory-mib=5", "MiB for jobs"),
        ("--max-upload-mib=0.1", "Example.edf: The file has"),
        ("--min-free-mib=1e9", "disk is full"),
    ],
)
def test_a_job_over_a_limit_is_told_which(recording, tmp_path, limit, message):
    with Server(tmp_path, limit) as server, pytest.raises(vigil.VigilError, match=message):
        vigil.decode(recording, **ENDLESS, server=server.address)
