"""Defaults, repeatability, sensitivity and bad input."""

import math
import re

import numpy as np
import pytest

from tests.support import shams
from tests.support.assessing import Assessed, assess_shams, simulated
from tests.support.decoding import NoiseRun
from tests.support.edf import write_edf
from tests.support.program import refusal, run

FISTS = ("--classes", "T1,T2")


@pytest.mark.parametrize("channels", [(), ("--channels", "C3,Cz,C4")])
def test_a_responder_is_found_at_the_defaults(channels, volunteer, tmp_path):
    found = Assessed(tmp_path, *volunteer(7), *FISTS, *channels)
    assert (found.conclusion, found.summary["design"]) == ("evidence", "random")
    assert found.summary["quality"] == "good"
    assert (found.summary["trials"], found.summary["p"]) == (45, 1 / 10001)
    assert {control["outcome"] for control in found.summary["controls"]} == {"passed"}
    assert re.match("Power at C[34] .* lower", found.summary["largest_effect"])
    assert not re.search(r"\b(nan|inf)\b", (tmp_path / "report.html").read_text())


def test_a_dense_cap_without_positions(tmp_path):
    noise = NoiseRun(",".join(f"E{n + 1}" for n in range(257)))
    hz = np.fft.rfftfreq(noise.data.shape[1], 1 / noise.RATE)
    rhythm = np.fft.irfft(np.fft.rfft(noise.data[0]) * (np.abs(hz - 10) < 2), noise.data.shape[1])
    noise.data[100:140] += 4 * rhythm * ~noise.during("A", 0.3, 5)
    found = Assessed(tmp_path / "out", noise.write(tmp_path / "run.edf"), "--classes", "A,B")
    assert (found.conclusion, len(found.summary["channels"])) == ("evidence", 23)
    assert found.warns("positions are unknown")


def test_no_channel_over_a_hand_area_is_inconclusive(tmp_path):
    file = NoiseRun("Fp1,Fp2,AF7,AF8").write(tmp_path / "run.edf")
    found = Assessed(tmp_path / "out", file, "--classes", "A,B")
    assert found.conclusion == "inconclusive"
    assert "hand area" in found.summary["reason"]


def test_class_order_and_threads_change_nothing(volunteer, tmp_path):
    def found(*words):
        job = Assessed(tmp_path, *volunteer(6), "--permutations", 2000, *words)
        return job.summary["p"], job["score"][0], job.summary["conclusion"]

    expected = found(*FISTS, "--threads", 1)
    assert found(*FISTS, "--threads", 2) == expected
    assert found("--classes", "T2,T1") == expected


def test_a_p_near_alpha_draws_more_and_no_seed_changes_the_conclusion(tmp_path):
    job = (NoiseRun(trials=40, seed=3).write(tmp_path / "run.edf"), "--classes", "A,B")
    first = Assessed(tmp_path / "out", *job).summary
    assert first["relabelings"] == 10000
    assert first["p_error"] == pytest.approx(math.sqrt(first["p"] * (1 - first["p"]) / 10000))
    close = ("--alpha", first["p"] + 0.012, "--permutations", 200)
    seeded = [
        Assessed(tmp_path / "out", *job, *close, "--seed", seed).summary for seed in (1, 2, 3)
    ]
    assert seeded[0]["relabelings"] >= 4000
    assert len({(one["conclusion"], one["p"]) for one in seeded}) == 1


def test_detectable_change_parts_what_is_found_from_what_is_missed(sham_runs, tmp_path):
    def p_with(drop, subject):
        runs = sham_runs(subject)
        for one in runs:
            shams.plant_drop(one, drop, "C4")
        return assess_shams(runs, tmp_path, "--permutations", 1000).summary["p"]

    for subject in (1, 8):
        drop = assess_shams(sham_runs(subject), tmp_path).summary["detectable_change"]
        assert (
            p_with(1 - (1 - drop) ** 0.3, subject) > 0.05 > p_with(1 - (1 - drop) ** 1.6, subject)
        )
        assert assess_shams(sham_runs(subject)[:1], tmp_path).summary["detectable_change"] > drop


def test_the_terminal_never_takes_no_evidence_for_unawareness(tmp_path):
    files = simulated(tmp_path, "--erd", 0)
    printed = run("assess", *files, "--classes", "left,right", "--out", tmp_path / "out").stdout
    assert printed.startswith("No evidence of command following")
    assert "does not mean that the person is unaware" in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "--classes needs two"),
        (("--classes", "A"), "--classes needs two"),
        (("--classes", "A,C"), "Choose --classes from: A (12), B (12)"),
        (("--classes", "A+B,B"), "two classes mean the event 'B'"),
        (("--classes", "A,B", "--task", "1:1.2"), "shorter than 0.5 s"),
        (("--classes", "A,B", "--cue-length", "6"), "shorter than 0.5 s"),
        (("--classes", "A", "--rest", "-1:1"), "overlaps the cue or the task"),
        (("--classes", "A,B", "--channels", "C3,C9"), "C9"),
        (("--file-classes", "A,B", "--file-classes", "A,B"), "once for each"),
        (("run.edf", "--classes", "A,B"), "Give each run once"),
    ],
)
def test_bad_input(words, message, tmp_path):
    NoiseRun().write(tmp_path / "run.edf")
    assert message in refusal("assess", "run.edf", *words, cwd=tmp_path)


def test_a_flat_recording_and_a_slow_one(tmp_path):
    noise = NoiseRun()
    cues = list(zip(noise.onsets, noise.labels, strict=True))
    slow = write_edf(tmp_path / "slow.edf", noise.data[:, :6200], 50, noise.names, cues)
    assert "beta rhythm" in refusal("assess", slow, "--classes", "A,B", cwd=tmp_path)
    noise.data[:] = 0
    found = Assessed(tmp_path / "out", noise.write(tmp_path / "flat.edf"), "--classes", "A,B")
    assert (found.conclusion, found.summary["quality"]) == ("inconclusive", "poor")


def test_noise_at_every_electrode_is_called_poor(tmp_path):
    found = Assessed(tmp_path / "out", NoiseRun().write(tmp_path / "run.edf"), "--classes", "A,B")
    assert found.summary["quality"] == "poor"
    assert found.warns("run.edf", "unlike scalp EEG")


def test_labels_stay_text_in_the_report(tmp_path):
    noise = NoiseRun()
    noise.labels = [label.replace("A", "<b>x") for label in noise.labels]
    Assessed(tmp_path / "out", noise.write(tmp_path / "run.edf"), "--classes", "<b>x,B")
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page
