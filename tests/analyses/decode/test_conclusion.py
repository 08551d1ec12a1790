"""`decode` and `calibrate` take their conclusion from `assess`."""

import numpy as np
import pytest

from tests.support.decoding import FISTS, MOTOR_9, Decoded, NoiseRun, imagery_runs
from tests.support.edf import write_edf
from tests.support.program import refusal, run, summary

CAP = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P3,Pz,P4,O1,O2"
FAST = ("--step", 0.4, "--feature-counts", 4, "--permutations", 31)
WAYS = {
    "sweep": ("decode",),
    "nested": ("decode", "--method", "nested", "--keep-channels", "--nested-pairs", 1),
    "calibrate": ("calibrate",),
}


def finish(way, folder, *words):
    return summary(*WAYS[way], *words, *FAST, "--out", folder / "out")


@pytest.mark.parametrize("way", WAYS)
def test_a_volunteers_conclusion_is_that_of_assess(public_data, tmp_path, way):
    files = [public_data(name) for name in imagery_runs(7)]
    found = finish(way, tmp_path, *files, *FISTS, "--channels", MOTOR_9)
    alone = summary("assess", *files, *FISTS[:2], "--task", "0.5:4", "--out", tmp_path / "alone")
    assert (found["conclusion"], found["verdict"]) == ("evidence", "evidence")
    by_class = {"classes": [], "class_trials": [], "largest_effect": ""}
    assert found.get("decode", found)["assessment"] == alone | by_class
    assert "The controls behind the conclusion" in (tmp_path / "out/report.html").read_text()


def with_muscle(channels):
    """Broadband power, such as muscle has, at these channels after each A."""
    noise, random = NoiseRun(CAP, trials=30), np.random.default_rng(1)
    noise.data = np.cumsum(noise.data, 1) / 5
    noise.data -= noise.data.mean(1, keepdims=True)
    burst = 8 * random.standard_normal(noise.data.shape[1]) * noise.during("A")
    for name in channels:
        noise.data[noise.names.index(name)] += burst
    return noise


@pytest.mark.parametrize(
    ("way", "channels"),
    [("sweep", ["F7", "F8"]), ("nested", ["Fp1", "Fp2"]), ("calibrate", ["O1", "O2"])],
)
def test_muscle_can_be_decoded_and_is_no_evidence(tmp_path, way, channels):
    file = with_muscle(channels).write(tmp_path / "a.edf")
    found = finish(way, tmp_path, file, *NoiseRun.QUICK, "--channels", "all")
    assert (found["verdict"], found["conclusion"]) == ("evidence", "confounded")
    assert any("muscle" in warning for warning in found["warnings"])


def test_the_headline_says_what_is_decoded_apart_from_what_it_means(tmp_path):
    noise = NoiseRun()
    noise.data[2, noise.during("A", -1.5, 0)] *= 4
    file = noise.write(tmp_path / "a.edf")
    for command in ("decode", "calibrate"):
        lines = run(command, file, *noise.QUICK, *FAST, "--out", tmp_path).stdout.splitlines()
        assert not lines[0].startswith("Evidence")
        (decoding,) = [line for line in lines if "can be decoded" in line]
        assert "before the cue" in decoding
        assert "command following" not in decoding


@pytest.mark.parametrize("way", ["sweep", "calibrate"])
@pytest.mark.parametrize("one_file", [True, False])
def test_all_of_one_class_and_then_all_of_the_other_is_inconclusive(tmp_path, way, one_file):
    """Ten blocks that an events table names, in EEG that changes halfway."""
    noise = NoiseRun(trials=40)
    noise.data[2, noise.data.shape[1] // 2 :] *= 2
    parts = [noise.data] if one_file else np.array_split(noise.data, 2, axis=1)
    files, rows = [], ["file,onset,label,block"]
    for index, data in enumerate(parts):
        files.append(write_edf(tmp_path / f"{index}.edf", data, noise.RATE, noise.names, []))
    for trial, onset in enumerate(noise.onsets):
        part = 0 if one_file else trial // 20
        rows.append(f"{part}.edf,{onset - 100 * part},{'AB'[trial // 20]},{trial // 4}")
    (tmp_path / "events.csv").write_text("\n".join(rows))
    options = ("--events", tmp_path / "events.csv", "--permutations", 125)
    found = summary(*WAYS[way], *files, *noise.QUICK, *options, "--out", tmp_path / "out")
    assert (found["verdict"], found["conclusion"]) == ("evidence", "inconclusive")


def test_one_file_a_class_is_refused_or_if_forced_inconclusive(tmp_path):
    files = []
    for seed, label in enumerate("AB"):
        noise = NoiseRun(trials=12, seed=seed)
        noise.labels = [label] * 12
        noise.data[2] *= 1 + seed
        files.append(noise.write(tmp_path / f"{label}.edf"))
    job = (*files, *NoiseRun.QUICK, *FAST)
    assert "drift" in refusal("decode", *job, "--out", tmp_path)
    forced = Decoded(tmp_path, *job, "--design", "trials").summary
    assert (forced["verdict"], forced["conclusion"]) == ("evidence", "inconclusive")
