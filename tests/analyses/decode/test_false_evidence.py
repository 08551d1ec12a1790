"""Designs in which the classes can be decoded without any response to the cue."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.reference import fbcsp_plain
from tests.reference.signals import load_problem
from tests.support.crossval import Compared
from tests.support.decoding import Decoded, NoiseRun
from tests.support.program import refusal, run, summary

METHODS = pytest.mark.parametrize("method", ["sweep", "nested"])


def marked_twice(lag_s, seed=0):
    noise = NoiseRun(seed=seed)
    noise.onsets = [onset + lag for onset in noise.onsets for lag in (0, lag_s)]
    noise.labels = list(np.repeat(noise.labels, 2))
    return noise


@METHODS
def test_a_difference_that_ends_with_the_cue_is_named(tmp_path, method):
    noise = NoiseRun()
    noise.data[2, noise.during("A", -1.5, 0)] *= 4
    decoded = noise.decode(tmp_path, "--method", method, "--keep-channels")
    assert decoded.summary["significant"]
    assert decoded.summary["before_cue"]
    assert decoded.warns("baseline already")


def test_the_peaks_window_shows_what_the_baseline_misses(tmp_path):
    noise = NoiseRun()
    noise.data[2, noise.during("A", -0.5, 0)] *= 4
    decoded = noise.decode(tmp_path, "--baseline=-1:-0.6")
    assert decoded.summary["peak_window_start"] == pytest.approx(decoded.summary["peak_time"] - 1)
    assert decoded.warns("window starts", "before the cue")
    assert not decoded.warns("baseline already")


def test_a_response_is_not_blamed_on_the_time_before_the_cue(tmp_path):
    noise = NoiseRun()
    noise.data[2, noise.during("A")] *= 4
    found = noise.decode(tmp_path).summary
    assert found["significant"]
    assert found["peak_window_start"] < 0
    assert not found["before_cue"]


@METHODS
@pytest.mark.parametrize("lag_s", [0.03, 0.3, 0.7])
def test_a_cue_marked_twice_is_not_decoded_from_its_twin(tmp_path, method, lag_s):
    decoded = marked_twice(lag_s).decode(tmp_path, "--method", method, "--windows", 2)
    trials = pd.read_csv(decoded.folder / "trials.csv")
    assert (trials.groupby((trials.onset - 3.5) // 5).fold.nunique() == 1).all()
    assert decoded.summary["verdict"] == "no evidence"


@pytest.mark.parametrize("lag_s", [0.03, 0.7])
def test_crossval_keeps_twins_on_one_side_of_each_fold(tmp_path, lag_s):
    noise = marked_twice(lag_s, seed=1)
    noise.data = np.hstack([noise.data, noise.data[:, :250]])
    options = ("--features", "ar,fourier", "--schemes", "4,6", "--design", "trials")
    job = (noise.write(tmp_path / "a.edf"), "--classes", "A,B", *options, "--repeats", 2)
    found = Compared(tmp_path / "out", *job, "--permutations", 99)
    cue_of = (found.table("trials").onset.to_numpy() - 3.5) // 5
    tests = found.table("decisions").query("scheme == 6 and features == 'ar'")
    assert (tests.groupby(cue_of[tests["trial"] - 1]).fold.nunique() == 2).all()
    assert found.summary["cells_corrected"] == 0
    noise.onsets, noise.labels = noise.onsets[::2], noise.labels[::2]
    once = Compared(tmp_path / "once", noise.write(job[0]), *job[1:], "--permutations", 99)
    assert found.cells["ar", 6]["accuracy"] == once.cells["ar", 6]["accuracy"]


def test_a_replayed_cue_that_is_marked_twice_is_scored_once(tmp_path):
    model = tmp_path / "model.h5"
    training = NoiseRun(seed=5).write(tmp_path / "training.edf")
    run("calibrate", training, *NoiseRun.QUICK, "--permutations", 0, "--model", model, cwd=tmp_path)
    once, twice = (
        summary("replay", noise.write(tmp_path / "a.edf"), "--model", model, "--fast", cwd=tmp_path)
        for noise in (NoiseRun(), marked_twice(0.03))
    )
    assert (twice["trials"], twice["p_binomial"]) == (24, once["p_binomial"])


def unequal_files(folder):
    """Two runs that differ in a channel's noise, one mostly of A and the other mostly of B."""
    files = []
    for index, labels in enumerate(("AAABAAAAB", "BBBABBBBA")):
        noise = NoiseRun(trials=36, seed=index)
        noise.labels = list(np.random.default_rng(index).permutation(list(labels * 4)))
        noise.data[2] *= 1 + 2 * index
        files.append(noise.write(folder / f"{index}.edf"))
    return files


def test_recognising_the_file_is_not_decoding(tmp_path):
    files = unequal_files(tmp_path)
    decoded = Decoded(tmp_path / "out", *files, *NoiseRun.QUICK, "--permutations", 63)
    assert decoded.summary["peak_accuracy"] >= 7 / 9
    assert (decoded.summary["design"], decoded.summary["verdict"]) == ("trials", "no evidence")
    assert decoded.warns("unequal shares")

    options = ("--classes", "A,B", "--features", "fourier", "--schemes", 6, "--repeats", 1)
    (cell,) = Compared(tmp_path / "cells", *files, *options, "--permutations", 63).cells.values()
    assert cell["p_binomial"] < 0.05
    assert not cell["significant"]


def test_accuracy_is_the_mean_over_the_draws_of_the_folds(tmp_path):
    options = ("--channels", "F3,C3,C4,Pz", "--step", 1.5, "--feature-counts", 4, "--fold-draws", 3)
    decoded = NoiseRun().decode(tmp_path, *options)
    problem, draws = load_problem(decoded.path), decoded["drawn_folds"]
    assert len({tuple(folds) for folds in draws}) == decoded.summary["fold_draws"] == 3
    counts = [fbcsp_plain.count_correct(replace(problem, folds=folds)).sum(-1) for folds in draws]
    np.testing.assert_allclose(decoded["accuracy"], np.mean(counts, 0) / 24)
    # The relabelings are counted out of all 72 tests too.
    assert set(np.round(decoded["null_peak"] * 72) % 3) == {0, 1, 2}
    assert not decoded.summary["close_to_alpha"]


def test_nested_draws_find_a_response_and_none_in_noise(tmp_path):
    noise, options = NoiseRun(), ("--method", "nested", "--keep-channels", "--fold-draws", 2)
    without = noise.decode(tmp_path, *options)
    assert without["accuracy"].mean() < 0.55
    assert not without.summary["significant"]
    noise.data[2, noise.during("A")] *= 3
    found = noise.decode(tmp_path, *options).summary
    assert (found["peak_accuracy"], found["p_corrected"]) == (1, 1 / 32)


def test_draws_steady_a_p_that_is_close_to_alpha(tmp_path):
    noise = NoiseRun("C3,Cz,C4,Pz")
    noise.data[0, noise.during("A")] *= 1.1

    def under_seeds(*words):
        options = ("--channels", "all", "--step", 0.5, "--feature-counts", 4, *words)
        return [
            noise.decode(tmp_path, *options, "--seed", s, permutations=63).summary for s in range(6)
        ]

    single, averaged = under_seeds(), under_seeds("--fold-draws", 8)
    spread = [np.std([s["smoothed_peak_accuracy"] for s in each]) for each in (single, averaged)]
    assert spread[1] < 0.6 * spread[0]
    close = [found["p_floor"] < found["p_corrected"] <= 0.25 for found in single]
    assert any(close)
    assert [any("--fold-draws" in w for w in found["warnings"]) for found in single] == close


def test_draws_that_cannot_be_trained_are_refused(tmp_path):
    noise = NoiseRun(trials=24)
    noise.labels = list("ABAABAAABAABAABAAAAAAAAA")
    job = ("decode", noise.write(tmp_path / "a.edf"), *noise.QUICK, "--out", tmp_path)
    assert "Raise --folds" in refusal(*job, "--fold-draws", 2)
    assert "100" in refusal(*job, "--fold-draws", 101)
