"""Tokens' lifetimes and rights, certificates, and clients whose connection breaks."""

import contextlib
import os
import shutil
import signal
import socket
import threading
import time

import numpy as np
import pytest
import vigil
from grpc import StatusCode as Code

from tests.support.calls import Calls, sha256
from tests.support.decoding import NoiseRun
from tests.support.program import ROOT, refusal, run, summary
from tests.support.server import Server, certificate, eventually
from tests.support.serving import ENDLESS

MODEL = ROOT / "tests/stored/0.1.0/model.h5"


def test_a_token_expires(server):
    lasting, brief = server.token("lab", "--days=1"), server.token("lab", f"--days={1 / 86400}")
    eventually(lambda: Calls(server, brief).code("ListJobs", {}) == Code.UNAUTHENTICATED)
    assert Calls(server, lasting).code("ListJobs", {}) == Code.OK
    rows = run("tokens", "list", "--data", server.data).stdout.splitlines()[1:]
    assert [row.split()[-2] for row in rows] == ["valid", "expired"]


def test_a_read_only_token_changes_nothing(server, small_job):
    job = small_job.submit(vigil.Client(server.address, token=server.token("lab")))
    token = server.token("lab", "--read-only")
    client, calls = vigil.Client(server.address, token=token), Calls(server, token)
    assert client.job(job.id).result().files == small_job.files
    [upload] = client.uploads()
    assert calls.upload(b"new") == Code.PERMISSION_DENIED
    for method, request in {
        "SubmitJob": {"spec": {"simulate": {}}},
        "CancelJob": {"job_id": job.id},
        "DeleteJob": {"job_id": job.id},
        "DeleteUpload": {"sha256": upload.sha256},
        "FindMissingUploads": {"sha256": [upload.sha256]},
    }.items():
        assert calls.code(method, request) == Code.PERMISSION_DENIED
    with pytest.raises(vigil.AuthenticationError, match="read-only"):
        vigil.Live(MODEL, server=client, rate=125, channels=NoiseRun().names)
    words = ["runs", "delete", "any", "--server", server.address]
    assert "read-only" in refusal(*words, env=os.environ | {"VIGIL_TOKEN": token})


@pytest.mark.parametrize("sends", [True, False], ids=["sending", "silent"])
def test_revoking_ends_a_live_stream(server, sends):
    token = server.token("lab")
    client, names = vigil.Client(server.address, token=token), NoiseRun().names
    live = vigil.Live(MODEL, server=client, rate=125, channels=names, paced=False)
    packet = np.random.default_rng(0).standard_normal((len(names), 5))
    live.send(packet)
    run("tokens", "revoke", token.split("_")[1], "--data", server.data)
    if sends:
        with pytest.raises(vigil.AuthenticationError):
            for _ in range(200):
                live.send(packet)
                time.sleep(0.01)
    eventually(lambda: [call for call in server.events("call") if call["method"] == "Stream"], 30)


def test_sighup_reloads_the_certificate_and_stops_nothing(recording, tmp_path):
    old, new = certificate(tmp_path / "old"), certificate(tmp_path / "new")
    cert, key = (shutil.copy(file, tmp_path) for file in old)
    with Server(tmp_path, "--tls-cert", cert, "--tls-key", key) as server:
        client = vigil.Client(server.address, tls_ca=old[0])
        job = client.submit("decode", recording, **ENDLESS)
        words = ["jobs", "list", "--server", server.address, "--tls-ca"]

        shutil.copy(new[0], cert)
        server.process.send_signal(signal.SIGHUP)
        assert (
            "fits the certificate"
            in eventually(lambda: server.events("reload_failed"))[0]["message"]
        )
        run(*words, old[0])

        shutil.copy(new[1], key)
        server.process.send_signal(signal.SIGHUP)
        eventually(lambda: server.events("reloaded"))
        run(*words, new[0])
        run(*words, new[0])
        assert "no server answers" in run(*words, old[0], status=1).stderr
        assert job.status().state == "running"


def test_mutual_tls(tmp_path):
    own, member, stranger = (certificate(tmp_path / name) for name in ("own", "member", "stranger"))
    flags = ["--tls-cert", own[0], "--tls-key", own[1], "--tls-client-ca", member[0]]
    with Server(tmp_path, *flags) as server:
        words = ["jobs", "list", "--server", server.address, "--tls-ca", own[0]]
        assert summary(*words, "--tls-cert", member[0], "--tls-key", member[1])["jobs"] == []
        assert "--tls-cert" in run(*words, status=1).stderr
        run(*words, "--tls-cert", stranger[0], "--tls-key", stranger[1], status=1)
        assert "Give both" in refusal(*words, "--tls-cert", member[0])
        vigil.Client(server.address, tls_ca=own[0], tls_cert=member[0], tls_key=member[1])
        with pytest.raises(vigil.UnavailableError):
            vigil.Client(server.address, tls_ca=own[0])
    assert "needs TLS" in refusal("serve", "--data", server.data, *flags[-2:], timeout=60)


def test_a_timeout_holds_while_the_server_is_away(server, recording):
    job = vigil.Client(server.address, patience=100).submit("decode", recording, **ENDLESS)
    server.stop()
    start = time.monotonic()
    with pytest.raises(TimeoutError, match="It goes on"):
        job.wait(timeout=0.5)
    assert time.monotonic() - start < 50


@contextlib.contextmanager
def breaking_line(server, after_bytes, stall_s):
    """The address of a relay that stalls, and then breaks, in the middle of the first upload."""
    broken = threading.Event()

    def relay(source, sink, counts):
        passed = 0
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                passed += len(data)
                if counts and passed > after_bytes and not broken.is_set():
                    broken.set()
                    time.sleep(stall_s)
                    break
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def accept(listener):
        with contextlib.suppress(OSError):
            for _ in range(100):
                near, far = (
                    listener.accept()[0],
                    socket.create_connection(server.address.split(":")),
                )
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=relay, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, args=[listener], daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)
    assert broken.is_set()


@pytest.mark.parametrize("client", ["command", "python"])
def test_an_upload_that_outlasts_the_patience_is_tried_again(server, tmp_path, client):
    file = NoiseRun(trials=400).write(tmp_path / "long.edf")
    with breaking_line(server, 5 << 19, 3.5) as address:
        if client == "command":
            run("info", file, "--server", address, "--patience=3", "--detach")
        else:
            vigil.Client(address, patience=3).submit("info", file)
    assert (server.data / "uploads/default" / sha256(file.read_bytes())).exists()
