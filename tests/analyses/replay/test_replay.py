"""`vigil calibrate` and `vigil replay`."""

import json
import os
import pty
import shutil
import socket
import subprocess
import time
import wave
from types import SimpleNamespace

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from tests.reference import nested, tsd
from tests.reference.signals import load_problem
from tests.support.decoding import FISTS, MOTOR_SETS, NoiseRun, imagery_runs
from tests.support.edf import write_edf
from tests.support.program import VIGIL, refusal, run, summary

TOLERANCE = 1e-4


def replay(file, model, out, *words):
    found = summary("replay", file, "--model", model, "--fast", "--out", out, *words)
    with h5py.File(out / "result.h5") as result:
        arrays = {name: result[name][()] for name in ("raw_tsd", "tsd", "azimuth")}
    return SimpleNamespace(summary=found, trials=pd.read_csv(out / "trials.csv"), **arrays)


@pytest.fixture(scope="module")
def s007(public_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("s007")
    *training, new = map(public_data, imagery_runs(7))
    options = (*FISTS, *MOTOR_SETS, "--permutations", 31, "--model", folder / "model.h5")
    found = summary("calibrate", *training, *options, "--out", folder / "out")
    with h5py.File(folder / "out/result.h5") as result:
        taps = result["resampling/0"][:]
    return SimpleNamespace(
        folder=folder, model=folder / "model.h5", summary=found, new=new, taps=taps
    )


def test_a_model_of_two_runs_decodes_the_third(s007, tmp_path):
    assert s007.summary["trials"] == 30
    assert s007.summary["phase_one_passed"]
    assert s007.summary["verdict"] == "evidence"
    found = replay(s007.new, s007.model, tmp_path).summary
    assert found["trials"] == 15
    assert found["accuracy"] >= 13 / 15
    test = stats.binomtest(round(15 * found["accuracy"]), 15, 8 / 15, "greater")
    assert found["p_binomial"] == pytest.approx(test.pvalue)
    assert found["latency_p99_ms"] > 0


@pytest.mark.parametrize(("packet", "remote"), [(1, False), (9, True), (160, False), (10**6, True)])
def test_live_tsd_equals_the_offline_computation(s007, shared_server, tmp_path, packet, remote):
    place = ("--server", shared_server.address) if remote else ()
    live = replay(s007.new, s007.model, tmp_path, "--packet", packet, *place)
    model, file = tsd.read_model(s007.model), mne.io.read_raw(s007.new, verbose="error")
    names = [name.strip(".").lower() for name in file.ch_names]
    data = file.get_data([names.index(name.lower()) for name in model["channels"]]) * 1e6
    raw = tsd.raw_tsd(model, data, 160, s007.taps)
    for found, expected in ((live.raw_tsd, raw), (live.tsd, tsd.debiased(model, raw))):
        held = tsd.at_input_rate(model, expected, 160, file.n_times)
        np.testing.assert_allclose(found, held, rtol=0, atol=TOLERANCE)
    onsets = file.annotations.onset[file.annotations.description != "T0"]
    last = np.round((onsets * 125).round(6)).astype(int) + round(model["peak_time"] * 125) - 1
    np.testing.assert_allclose(live.trials.raw_tsd, raw[last], rtol=0, atol=TOLERANCE)
    azimuth = -90 * np.clip(np.nan_to_num(live.tsd) / model["full_scale"], -1, 1)
    np.testing.assert_allclose(live.azimuth, azimuth, atol=1e-4)


def test_the_model_is_the_best_configuration_refitted_on_all_trials(public_data, tmp_path):
    words = (public_data("eegmmidb/S007R04.edf"), *FISTS, *MOTOR_SETS, "--permutations", 0)
    best = summary("decode", *words, "--out", tmp_path / "decoded")["best"]
    found = summary("calibrate", *words, "--out", tmp_path)
    problem = load_problem(tmp_path / "decoded/result.h5")
    end = problem.window_ends[round((found["peak_time"] + 1) / 0.04)]
    first_band = best["index"] // 7 % 3
    epochs = problem.epochs[best["channel_set"]][first_band : first_band + 4]
    bands = nested.covariances(epochs, end, round(125 * best["window"]))
    expected = nested.fit(bands, problem.labels, 3, best["features"])(bands)
    live = replay(words[0], tmp_path / "model.h5", tmp_path / "replayed")
    np.testing.assert_allclose(live.trials.raw_tsd, expected, rtol=2e-3)
    assert any("trained on this run" in warning for warning in live.summary["warnings"])


@pytest.mark.parametrize("method", ["sweep", "nested"])
def test_the_class_named_first_is_positive_and_on_the_left(calibrated, tmp_path, method):
    options = (*NoiseRun.QUICK[2:], "--permutations", 0, "--method", method, "--keep-channels")
    heard = {}
    for classes in ("A,B", "B,A"):
        run("calibrate", calibrated.training, "--classes", classes, *options, "--out", tmp_path)
        live = replay(calibrated.file, tmp_path / "model.h5", tmp_path / "replayed")
        is_first = live.trials.expected == classes[0]
        assert np.mean((live.trials.tsd > 0) == is_first) == live.summary["accuracy"] > 0.9
        first, second = (calibrated.run.during(label, 1.5, 2) for label in classes.split(","))
        assert live.azimuth[first].mean() < 0 < live.azimuth[second].mean()
        heard[classes] = live.azimuth
    np.testing.assert_allclose(heard["A,B"], -heard["B,A"], atol=1e-3)


def test_a_new_model_replaces_the_old_only_if_it_does_better(calibrated, tmp_path):
    model, options = tmp_path / "model.h5", (*NoiseRun.QUICK, "--permutations", 31)
    noise = NoiseRun(seed=5).write(tmp_path / "noise.edf")

    def recalibrate(file, *words):
        words = (*options, *words, "--previous", model, "--model", model, "--out", tmp_path / "o")
        before = model.read_bytes()
        comparison = summary("calibrate", file, *words)["comparison"]
        assert (model.read_bytes() == before) == (comparison["kept"] == "previous")
        return comparison

    shutil.copy(calibrated.model, model)
    lucky = recalibrate(noise)
    assert lucky["new_accuracy"] > lucky["previous_accuracy"]
    assert lucky["kept"] == "previous"
    assert recalibrate(noise, "--compare-on", calibrated.file)["kept"] == "previous"
    found = summary("calibrate", noise, *options, "--model", model, "--out", tmp_path / "o")
    assert (found["phase_one_passed"], found["verdict"]) == (True, "no evidence")
    better = recalibrate(calibrated.training, "--compare-on", calibrated.file)
    assert (better["kept"], better["held_out"], better["trials"]) == ("new", True, 24)
    again = ("calibrate", calibrated.training, *options, "--previous", model, "--out", tmp_path)
    assert "neither model has seen" in refusal(*again)


@pytest.mark.parametrize(
    "cleaning",
    [("--band-pass", "1:40"), ("--notch", 50), ("--reference", "average"), ("--remove-blinks",)],
)
def test_cleaning_that_a_live_run_would_lack_is_refused(calibrated, tmp_path, cleaning):
    calibrate = ("calibrate", *NoiseRun.QUICK, "--out", tmp_path)
    play = ("replay", "--model", calibrated.model, "--fast", "--out", tmp_path)
    for command in (calibrate, play):
        assert cleaning[0] in refusal(*command, calibrated.file, *cleaning)
    if cleaning[0] == "--reference":
        run("convert", calibrated.file, tmp_path / "cleaned.h5", *cleaning)
        for command in (calibrate, play):
            assert "original recording" in refusal(*command, tmp_path / "cleaned.h5")
        assert "--zero-phase" in refusal(*calibrate, calibrated.file, "--zero-phase")


def test_bad_models_and_channels_are_refused(calibrated, tmp_path):
    def complaint(model, file=calibrated.file):
        return refusal("replay", file, "--model", model, "--fast", "--out", tmp_path / "out")

    def changed(change):
        with h5py.File(shutil.copy(calibrated.model, tmp_path / "changed.h5"), "r+") as file:
            change(file)
        return complaint(tmp_path / "changed.h5")

    assert "newer vigil" in changed(lambda file: file.attrs.modify("format_version", 2))
    assert "window_samples" in changed(lambda file: file.attrs.modify("window_samples", 10**9))
    assert "weights" in changed(lambda file: file["weights"].__setitem__(0, np.nan))
    assert "not a model" in complaint(calibrated.file)
    assert "not a model" in complaint(calibrated.model.with_name("out") / "result.h5")
    assert "no channel" in complaint(calibrated.model, NoiseRun("O1,O2").write(tmp_path / "o.edf"))
    words = ("calibrate", calibrated.file, *NoiseRun.QUICK, "--out", tmp_path / "out")
    assert "not replaced" in refusal(*words, "--model", calibrated.file)


def test_a_gap_in_a_file_restarts_the_filters(calibrated, tmp_path):
    seconds = calibrated.run.data.shape[1] // 125
    paused = calibrated.responder(1)
    paused.onsets[paused.onsets.index(59)] = 59.9  # its decision falls in the gap
    paused.onsets = [onset + 100 * (onset >= 60) for onset in paused.onsets]
    starts = [second + 100 * (second >= 60) for second in range(seconds)]
    live = replay(
        paused.write(tmp_path / "gap.edf", record_starts=starts), calibrated.model, tmp_path
    )
    assert (live.summary["breaks"], live.summary["skipped_trials"]) == (1, 1)
    assert live.summary["accuracy"] > 0.9
    assert np.isnan(live.tsd[60 * 125 : 61 * 125 - 1]).all()
    assert np.isfinite(live.tsd[61 * 125 :]).all()


def test_questions_are_tallied_live(calibrated, tmp_path):
    cues = pd.DataFrame({"onset": calibrated.run.onsets, "label": calibrated.run.labels})
    cues["category"] = ["<b>logic", "=1+1"] * 12
    cues["question"] = [f"q{i}" for i in range(24)]
    cues.loc[23, "label"] = "?"
    cues.to_csv(tmp_path / "cues.csv", index=False)
    live = replay(calibrated.file, calibrated.model, tmp_path, "--events", tmp_path / "cues.csv")
    questions = live.summary["questions"]
    assert [q["answer"] for q in questions] == list(live.trials.decoded)
    assert (questions[23]["expected"], questions[23]["answer"]) == ("", calibrated.run.labels[23])
    tasks = {
        r["category"]: r["trials"] for r in live.summary["categories"] if r["period"] == "task"
    }
    assert tasks == {"": 23, "<b>logic": 12, "=1+1": 11}
    assert "<b>logic" not in (tmp_path / "report.html").read_text()


def test_real_time_with_a_meter_datagrams_and_sound(calibrated, tmp_path):
    data = calibrated.run.data[:, :500].copy()
    data[2, 125:] *= 3
    file = write_edf(tmp_path / "short.edf", data, 125, calibrated.run.names, [(1, "A")])
    ours, theirs = pty.openpty()
    with socket.socket(type=socket.SOCK_DGRAM) as listener, open(ours, "rb", 0) as terminal:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        outputs = ["--udp", f"127.0.0.1:{listener.getsockname()[1]}", "--wav", tmp_path / "f.wav"]
        words = [VIGIL, "replay", file, "--model", calibrated.model, "--out", tmp_path, *outputs]
        began = time.monotonic()
        with subprocess.Popen(words, stderr=theirs, stdout=subprocess.DEVNULL) as player:
            datagrams = pd.DataFrame([json.loads(listener.recv(2000)) for _ in range(100)])
            assert time.monotonic() - began >= 4
            shown = terminal.read(4096).decode()
        os.close(theirs)
    assert player.returncode == 0
    assert "TSD" in shown
    with h5py.File(tmp_path / "result.h5") as result:
        np.testing.assert_allclose(datagrams.azimuth, result["azimuth"][4::5], atol=0.01)
        azimuth = result["azimuth"][:]

    with wave.open(str(tmp_path / "f.wav")) as sound:
        assert (sound.getframerate(), sound.getnframes()) == (44100, 4 * 44100)
        frames = np.frombuffer(sound.readframes(4 * 44100), "<i2").reshape(-1, 2).astype(float)
    left, right = np.abs(frames).reshape(20, -1, 2).mean(1).T
    heard = 2 * np.degrees(np.arctan2(right, left)) - 90
    assert azimuth.min() < -45
    np.testing.assert_allclose(heard, azimuth.reshape(20, -1).mean(1), atol=8)
    hz, power = signal.welch(frames[:40000, 0], 44100, nperseg=2048)
    assert np.polyfit(np.log(hz[5:500]), np.log(power[5:500]), 1)[0] == pytest.approx(-1, abs=0.1)
