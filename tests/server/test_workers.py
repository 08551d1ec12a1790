"""Whatever happens to a worker stays with its own job."""

import contextlib
import os
import random
import resource
import signal
import socket
from pathlib import Path

import h5py
import numpy as np
import pytest
import vigil

from tests.recordings import writers
from tests.support.calls import Calls
from tests.support.faults import FOR_EVER, THOROUGH, some_of
from tests.support.program import ROOT, refusal
from tests.support.server import Server, eventually
from tests.support.serving import ENDLESS

STORED = ROOT / "tests/stored/0.1.0"
# Bits of the stored model that make HDF5 1.10 crash and hang. Other versions may only refuse them.
CRASHING_BIT, HANGING_BIT = 18592, 16458


def clients(server, *groups):
    return [vigil.Client(server.address, token=server.token(group)) for group in groups]


def flipped(data, bit):
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def dismiss_idle_workers(server):
    server.signal_workers()
    eventually(lambda: not server.workers())


def test_a_worker_is_killed_at_each_step(small_job, faults, tmp_path):
    with Server(tmp_path, "--threads=2", wrapper=faults.wrapper) as server:
        client = vigil.Client(server.address)
        faults.arm("kill", FOR_EVER)
        small_job.submit(client).wait()
        for step in some_of(range(1, faults.calls + 1), 6):
            dismiss_idle_workers(server)
            faults.arm("kill", step, value=signal.SIGKILL)
            assert small_job.submit(client).result().files == small_job.files, step
        assert server.metric("vigil_workers_lost_total") > 6


@pytest.mark.parametrize(
    ("fault", "words"),
    [("kill", "died .Segmentation fault."), ("freeze", "hung"), ("spin", "hung")],
)
def test_a_job_fails_after_three_tries(small_job, faults, tmp_path, fault, words):
    with Server(tmp_path, "--stall-seconds=0.5", wrapper=faults.wrapper) as server:
        client = vigil.Client(server.address)
        faults.arm(fault, 1, FOR_EVER, signal.SIGSEGV)
        with pytest.raises(vigil.VigilError, match=f"{words} on each of 3 tries"):
            client.submit("info", small_job.recording).result()
        eventually(lambda: len(server.events("worker_lost")) == 3 and not server.workers())
        assert not any((server.data / "jobs").iterdir())


def test_a_stuck_worker_holds_up_neither_others_nor_cancelling_nor_stopping(small_job, tmp_path):
    with Server(tmp_path, "--threads=3", "--drain-seconds=0.2", "--stall-seconds=999") as server:
        ours, theirs = clients(server, "ours", "theirs")
        one_unit = {**ENDLESS, "permutations": 4095, "unit_size": 4096, "step": 0.008}
        stuck = theirs.submit("decode", small_job.recording, **one_unit)
        eventually(lambda: stuck.status().progress > 0)
        [worker] = server.workers()
        os.kill(worker, signal.SIGSTOP)
        assert small_job.submit(ours).result().files == small_job.files
        stuck.cancel()
        eventually(lambda: worker not in server.workers(), 30)

        stuck = theirs.submit("decode", small_job.recording, **one_unit)
        eventually(lambda: stuck.status().progress > 0)
        workers = server.workers()
        server.signal_workers(signal.SIGSTOP)
        assert server.stop(signal.SIGTERM) == 0
        assert not any(Path(f"/proc/{worker}").exists() for worker in workers)


def test_cancelling_one_of_two_equal_jobs_spares_the_other(server, recording):
    client = vigil.Client(server.address)
    first, second = (client.submit("decode", recording, **ENDLESS, unit_size=64) for _ in "12")
    eventually(lambda: first.status().progress > 0)
    first.cancel()
    before = second.status().progress
    eventually(lambda: second.status().progress > before)
    second.cancel()
    eventually(lambda: not server.workers())


def test_the_process_that_forks_workers_is_replaced(server, small_job):
    [nursery] = server.workers("vigil-nursery")
    os.kill(nursery, signal.SIGKILL)
    assert small_job.submit(vigil.Client(server.address)).result().files == small_job.files
    assert server.workers("vigil-nursery") not in ([], [nursery])


def test_workers_run_below_the_servers_priority(recording, tmp_path):
    with Server(tmp_path, "--batch-nice=3") as server:
        vigil.Client(server.address).submit("info", recording).wait()
        [worker] = server.workers()
        own = os.getpriority(os.PRIO_PROCESS, server.process.pid)
        assert os.getpriority(os.PRIO_PROCESS, worker) == min(own + 3, 19)


def test_workers_end_with_a_killed_server(server, recording):
    job = vigil.Client(server.address).submit("decode", recording, **ENDLESS)
    eventually(lambda: job.status().progress > 0)
    [worker] = server.workers()
    server.stop()

    def has_ended():
        with contextlib.suppress(OSError):
            return "zombie" in Path(f"/proc/{worker}/status").read_text()
        return True

    eventually(has_ended, 30)


def test_a_worker_reaches_only_its_own_groups_uploads(small_job, faults, tmp_path):
    with Server(tmp_path, wrapper=faults.wrapper) as server, socket.socket() as listener:
        [start] = server.events("listening")
        if (start["landlock"], start["seccomp"]) != ("on", "on"):
            pytest.skip("needs Landlock and seccomp")
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        [ours] = clients(server, "ours")
        for group in ("ours", "theirs"):
            (server.data / "uploads" / group).mkdir()
            (server.data / "uploads" / group / "marker").write_text(group)
        faults.arm("reach out", 1, value=listener.getsockname()[1])
        assert small_job.submit(ours).result().files == small_job.files
        assert faults.outcome == 0b0000001
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_job_that_outgrows_the_budget_is_stopped_in_its_worker(small_job, tmp_path):
    """A compressed file of zeros, whose size tells nothing of the 400 MB that it unpacks to."""
    with h5py.File(file := tmp_path / "large.h5", "w") as stored:
        stored.attrs["rate"] = 250.0
        stored["channels"] = [f"E{channel}" for channel in range(100)]
        stored.create_dataset("data", (100, 10**6), "f4", chunks=(1, 10**6), compression="gzip")
        stored["padding"] = np.zeros(10**5)
    with Server(tmp_path, "--memory-mib=64", "--threads=1") as server:
        ours, theirs = clients(server, "ours", "theirs")
        large = theirs.submit("info", file, quality=True)
        small = small_job.submit(ours)
        with pytest.raises(vigil.InputError, match="64 MiB for jobs"):
            large.result()
        assert small.result().files == small_job.files
        assert "memory" in [event["cause"] for event in server.events("worker_lost")]
        assert server.metric("process_resident_memory_bytes") < 64 << 20
        for worker in server.workers():
            assert resource.prlimit(worker, resource.RLIMIT_DATA)[1] < 128 << 20


@pytest.mark.parametrize("bit", [CRASHING_BIT, HANGING_BIT])
def test_a_model_that_breaks_the_library_is_called_damaged(server, tmp_path, bit):
    model = tmp_path / "model.h5"
    model.write_bytes(flipped((STORED / "model.h5").read_bytes(), bit))
    replay = ["replay", STORED / "recording.h5", "--model", model, "--fast"]
    assert f"{model}: is damaged" in refusal(*replay, "--out", tmp_path / "out", timeout=120)
    client = vigil.Client(server.address)
    job = client.submit("replay", STORED / "recording.h5", model=model)
    with pytest.raises(vigil.InputError, match="model: is damaged"):
        vigil.Live(model, server=client, rate=125, channels=["C3", "C4"])
    with pytest.raises(vigil.InputError, match=r"model\.h5: is damaged"):
        job.result()
    assert Calls(server).is_serving()
    assert not list((server.data / "live").glob("*/*"))


def kinds_of_upload(folder, recording):
    """Each file to damage, with a job that reads it."""

    def stored(name):
        (folder / name).write_bytes((STORED / name).read_bytes())
        return folder / name

    def read(file, named=None):
        return file, ("info", named or file), {}

    (folder / "run.edf").write_bytes(recording.read_bytes())
    (folder / "events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tA\n2\t0\tB\n")
    np.savetxt(
        folder / "matrix.csv", writers.SIGNAL.T, delimiter=",", header="C3,Cz,C4", comments=""
    )
    writers.fif_raw().save(folder / "run_raw.fif", verbose="error")
    header = writers.brainvision(folder / "run.vhdr")
    mff = writers.mff(folder / "run.mff")
    sound = STORED / "recording.h5"
    writers.mat73(folder / "new.mat", data=writers.SIGNAL, fs=100.0)
    return [
        read(folder / "run.edf"),
        read(header),
        read(header.with_suffix(".vmrk"), header),
        read(writers.gdf(folder / "run.gdf", "2.20")),
        read(writers.mat(folder / "run.set", compress=False, **writers.eeglab_fields())),
        read(folder / "new.mat"),
        read(writers.egi_raw(folder / "run.raw")),
        read(mff / "signal1.bin", mff),
        read(writers.xdf(folder / "run.xdf")),
        read(folder / "run_raw.fif"),
        read(stored("recording.h5")),
        (folder / "matrix.csv", ("info", folder / "matrix.csv"), {"input_rate": 100}),
        (folder / "events.tsv", ("info", sound), {"events": folder / "events.tsv"}),
        (model := stored("model.h5"), ("replay", sound), {"model": model}),
        (templates := stored("templates.h5"), ("microstates", sound), {"templates": templates}),
        (
            fitted := stored("diagnosis.h5"),
            ("diagnose", STORED / "features.csv"),
            {"apply": fitted},
        ),
        (table := stored("features.csv"), ("diagnose", table), {"apply": STORED / "diagnosis.h5"}),
        (result := stored("result.h5"), ("inverse",), {"patterns": result}),
    ]


def test_flipped_bits_in_every_kind_of_upload(server, small_job, tmp_path):
    ours, theirs = clients(server, "ours", "theirs")
    draw = random.Random(0)
    outcomes = []
    for file, words, options in kinds_of_upload(tmp_path, small_job.recording):
        sound = file.read_bytes()
        jobs = []
        for _ in range(25 if THOROUGH else 1):
            # The structure is mostly at the start.
            file.write_bytes(flipped(sound, draw.randrange(8 * min(len(sound), 4096))))
            with contextlib.suppress(vigil.InputError):
                jobs.append(theirs.submit(*words, **options))
        file.write_bytes(sound)
        if THOROUGH or not outcomes:
            assert small_job.submit(ours).result().files == small_job.files
        outcomes += [job.wait(timeout=600).state for job in jobs]
    print(len(outcomes), "jobs,", outcomes.count("failed"), "failed;", server.events("worker_lost"))
    assert set(outcomes) == {"succeeded", "failed"}
    assert {event["code"] for event in server.events("job_ended")} == {"OK", "INVALID_ARGUMENT"}
    assert small_job.submit(ours).result().files == small_job.files
    assert len(server.events("listening")) == 1
