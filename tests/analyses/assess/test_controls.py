"""Artefacts are told from responses, on real EEG with sham cues and on simulated EEG."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import shams
from tests.support.assessing import Assessed, assess_shams, simulated

NAMED = {
    "gaze": "eyes",
    "blinks": "eyes",
    "jaw": "muscle",
    "forehead": "muscle",
    "neck": "muscle",
    "eight muscles": "muscle",
    "gaze and jaw": "muscle",
    "rhythm from before the cue": "before the cue",
    "loose electrode": "electrodes",
}


@pytest.mark.parametrize(("artefact", "control"), NAMED.items())
def test_a_strong_artefact_is_named(artefact, control, sham_runs, tmp_path):
    runs = sham_runs()
    for run in runs:
        shams.ARTEFACTS[artefact](run, 2)
    found = assess_shams(runs, tmp_path, anonymous=artefact in ("blinks", "eight muscles"))
    assert found.conclusion == "confounded"
    assert found.control(control)["outcome"] == "failed"
    assert control in found.summary["reason"]
    assert "command following" not in found.summary["headline"]


def test_nothing_before_the_task_interval_reaches_the_test(sham_runs, tmp_path):
    runs = sham_runs()
    plain = assess_shams(runs, tmp_path)["score"]
    for run in runs:
        run.add(run.spread("C3", 0.5), 100 * run.gate(-2, 0.45) * run.noise(9, 25))
    found = assess_shams(runs, tmp_path)
    assert found["score"] == pytest.approx(plain, abs=0.01)
    assert found.conclusion == "no evidence"
    assert found.control("before the cue")["p_artefact"] < 0.01
    assert found.control("cue")["p_artefact"] < 0.01


@pytest.mark.parametrize("following_the_class", [False, True])
def test_a_response_is_found_beside_blinks_and_tension(following_the_class, sham_runs, tmp_path):
    runs = sham_runs()
    for run in runs:
        shams.plant_drop(run, 0.7, "C3")
        chosen = run.is_a if following_the_class else run.random.permutation(run.is_a)
        shams.add_blinks(run, 1, chosen)
        shams.ARTEFACTS["jaw"](run, 0.5, chosen)
    found = assess_shams(runs, tmp_path)
    assert found.conclusion == "evidence"
    assert (found.control("muscle")["p_artefact"] < 0.01) == following_the_class


@pytest.mark.parametrize(
    ("artefact", "control"),
    [
        ("gaze", "eyes"),
        ("jaw", "muscle"),
        ("forehead", "muscle"),
        ("neck", "muscle"),
        ("cue", "cue"),
        ("before-cue", "before the cue"),
    ],
)
def test_simulated_artefacts_are_seen_and_give_no_evidence(artefact, control, tmp_path):
    files = simulated(tmp_path, "--erd", 0, "--trials", 48, "--artefacts", artefact)
    found = Assessed(tmp_path / "out", *files, "--classes", "left,right", "--task", "0.5:5")
    assert found.conclusion in ("confounded", "no evidence")
    assert found.control(control)["p_artefact"] < 0.01


def test_eog_and_emg_channels_serve_the_controls_alone(sham_runs, tmp_path):
    runs = []
    for run in sham_runs():
        eog = 5 * run.noise(0.5, 60) + 200 * run.gate(1, 3)
        emg = run.noise(20, 75) * (5 + 50 * run.gate(0, 4))
        runs.append(
            replace(
                run, data=np.vstack([run.data, eog, emg]), names=[*run.names, "HEOG", "EMG chin"]
            )
        )
    found = assess_shams(runs, tmp_path)
    assert found.conclusion == "no evidence"
    assert len(found.summary["channels"]) == 23
    for control, channel in (("eyes", "HEOG"), ("muscle", "EMG chin")):
        assert found.control(control)["p_artefact"] < 0.01
        assert channel in found.control(control)["detail"]


def test_muscle_is_not_checked_behind_a_low_pass(volunteer, tmp_path):
    found = Assessed(tmp_path, *volunteer(7), "--classes", "T1,T2", "--band-pass", "1:30")
    assert found.conclusion == "evidence"
    assert found.control("muscle")["outcome"] == "not checked"
    assert found.warns("muscle", "not checked")


@pytest.mark.parametrize("microvolts", [0.1, 40, 2000])
def test_a_channel_of_noise_is_left_out_and_named(microvolts, sham_runs, tmp_path):
    runs = sham_runs()
    for run in runs:
        run.data = run.data.copy()
        run.data[run.names.index("C4")] = microvolts * run.random.standard_normal(run.data.shape[1])
    found = assess_shams(runs, tmp_path)
    assert found.summary["bad_channels"] == ["C4"]
    assert found.warns("C4", "left out")
    assert found.summary["hand_channels"][1] in ("FC4", "CP4")
    assert "C4" in assess_shams(runs, tmp_path, "--keep-noisy").summary["channels"]


def test_a_trial_with_a_burst_is_left_out_and_named(sham_runs, tmp_path):
    runs = sham_runs()
    before = assess_shams(runs, tmp_path).summary["trials"]
    run = runs[1]
    run.add(run.spread("Cz", 1), 500 * run.gate(1, 2, [5]) * run.noise(5, 40))
    found = assess_shams(runs, tmp_path)
    assert found.summary["trials"] == before - 1
    assert found.warns("1.edf", "burst of noise", f"{run.onsets[5] + 0.5:.1f}")
