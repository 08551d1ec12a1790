"""Nested FBCSP, ERD/ERS maps and Q&A results, against SciPy and scikit-learn."""

from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.metrics import confusion_matrix

from tests.reference import nested
from tests.reference.signals import load_problem
from tests.support.decoding import FISTS, MOTOR_9, Decoded, NoiseRun, imagery_runs
from tests.support.program import refusal, summary

NESTED = ("--method", "nested", "--keep-channels")


@pytest.mark.parametrize("subject", [7, 3])
def test_choices_and_distances_agree_with_scikit_learn(public_data, tmp_path, subject):
    files = map(public_data, imagery_runs(subject))
    options = ("--task", "0.4:2.8", "--step", 0.2, "--channels", MOTOR_9, "--permutations", 15)
    tried = ("--nested-pairs", "1,4", "--nested-features", "4,12")
    decoded = Decoded(tmp_path, *files, "--classes", "T2,T1", *NESTED, *options, *tried)
    problem = load_problem(decoded.path, nested.BANDS)
    ends = problem.window_ends[np.isin(decoded["times"], [2.4, 2.8])]
    choices, distances = nested.decode(problem, ends, list(product([1, 4], [4, 12])))

    found = decoded.summary["nested_choices"]
    for fold, (position, option, correct) in enumerate(choices):
        assert found[fold]["time"] == [2.4, 2.8][position]
        assert (found[fold]["filter_pairs"], found[fold]["features"]) == option
        assert found[fold]["inner_accuracy"] == correct / np.sum(problem.folds != fold)
    np.testing.assert_allclose(decoded["distances"], distances, atol=1e-2, rtol=1e-3)
    accuracy = np.mean((distances < 0) == problem.labels[:, None], 0)
    np.testing.assert_allclose(decoded["accuracy"][0], accuracy)
    maxima = decoded["null_max"]
    beaten = np.sum(maxima >= decoded.summary["smoothed_peak_accuracy"])
    assert decoded.summary["p_corrected"] == (beaten + 1) / 16
    assert maxima.mean() < 0.7
    assert subject != 7 or beaten == 0


def test_a_relabeling_is_decoded_as_the_true_labels_would_be(tmp_path):
    """With 3 + 3 blocks each of the ten labellings can be made the true one."""
    run, statistics = NoiseRun(trials=18), []
    for order in ("ABABAB", "AABABB", "ABBBAA"):
        run.labels = list(np.repeat(list(order), 3))
        table = pd.DataFrame(
            {"onset": run.onsets, "label": run.labels, "block": np.arange(18) // 3}
        )
        table.to_csv(tmp_path / "events.csv", index=False)
        decoded = run.decode(tmp_path, *NESTED, "--events", tmp_path / "events.csv")
        statistics.append(sorted([decoded.summary["smoothed_peak_accuracy"], *decoded["null_max"]]))
    assert len(statistics[0]) == 10
    assert len(set(statistics[0])) > 2
    assert statistics[0] == statistics[1] == statistics[2]


def test_units_threads_and_class_order_change_nothing(tmp_path):
    run = NoiseRun()
    whole = run.decode(tmp_path, *NESTED)
    maxima, distances = whole["null_max"], whole["distances"]
    assert not whole.summary["significant"]
    options = ("--task", "0.4:2", "--step", 0.2, "--windows", 1, "--permutations", 31)
    split = ("--classes", "B,A", "--unit-size", 7, "--threads", 1)
    other = Decoded(tmp_path / "other", tmp_path / "noise.edf", *NESTED, *options, *split)
    np.testing.assert_array_equal(other["null_max"], maxima)
    np.testing.assert_array_equal(other["distances"], -distances)


def test_erds_agrees_with_scipy_and_is_contralateral(public_data, tmp_path):
    files = [public_data(name) for name in imagery_runs(7)]
    options = ("--channels", "C3,Cz,C4", "--rate", 160, "--step", 0.1, "--permutations", 0)
    decoded = Decoded(tmp_path, *files, *FISTS, *NESTED, *options)
    raw = mne.concatenate_raws([mne.io.read_raw(file, verbose="error") for file in files])
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1}, verbose="error")
    data = raw.get_data(["C3..", "Cz..", "C4.."])
    epochs = np.stack([data[:, cue - 448 : cue + 640] for cue in events[:, 0]])
    power = signal.spectrogram(epochs, 160, "hann", 160, 144)[2][:, :, 4:41]
    by_class = np.stack([power[events[:, 2] == k].mean(0) for k in (0, 1)])
    # The first 19 windows fill the paper's reference period, the 2.8 s before the cue.
    expected = by_class[..., 8:] / by_class[..., :19].mean(-1, keepdims=True) - 1
    np.testing.assert_allclose(decoded["erds"], expected, atol=1e-5)
    mu = decoded["erds"][:, :, 6:10, 25:].mean((2, 3))
    assert mu[0, 2] < mu[0, 0]
    assert mu[1, 0] < mu[1, 2]
    assert "ERD and ERS" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("seed", [0, 1])
def test_the_wilcoxon_test_of_a_run_agrees_with_scipy(tmp_path, seed):
    run = NoiseRun(trials=60, seed=seed)
    run.data[2, run.during("A")] *= 1.3
    decoded = run.decode(tmp_path, *NESTED, permutations=0)
    right = (decoded["distances"] >= 0) == (decoded["labels"] == 0)[:, None]
    task, baseline = (
        right[:, decoded["times"] == decoded.summary[key]].ravel().astype(int)
        for key in ("peak_time", "baseline_peak_time")
    )
    gains = np.bincount(decoded["folds"], task - baseline)
    tied = len(set(np.abs(gains)) - {0}) < len(gains)
    expected = stats.wilcoxon(gains, correction=True, method="approx" if tied else "exact")
    assert decoded.summary["p_baseline_wilcoxon"] == pytest.approx(expected.pvalue)
    assert "Wilcoxon" in (tmp_path / "out/report.html").read_text()


def test_erds_measures_a_planted_fall_in_power(tmp_path):
    run = NoiseRun("C3,Cz,C4", trials=48)
    run.data[2, run.during("A")] /= 2
    late = run.decode(tmp_path, *NESTED, "--channels", "all", permutations=0)["erds"][..., -3:]
    np.testing.assert_allclose(late.mean((2, 3)), [[0, 0, -0.75], [0, 0, 0]], atol=0.15)


def test_a_spiky_channel_is_left_out_unless_kept(tmp_path):
    run = NoiseRun("Fp1,Fp2,F3,Fz,F4,T7,C3,Cz,C4,T8,P3,Pz,P4,PO7,Oz,PO8")
    run.data[5, ::400] += 900
    cleaned = run.decode(tmp_path, "--method", "nested", permutations=0)
    assert "T7" not in cleaned.summary["channel_sets"][0]["channels"]
    kept = run.decode(tmp_path, *NESTED, permutations=0)
    assert "T7" in kept.summary["channel_sets"][0]["channels"]


def test_designs_too_small_to_nest_are_refused(tmp_path):
    run = NoiseRun()
    words = ("decode", run.write(tmp_path / "a.edf"), *run.QUICK, *NESTED, "--out", tmp_path)
    assert "3 folds" in refusal(*words, "--folds", 2)
    assert "one channel set" in refusal(*words, "--channels", "C3,C4", "--channels", "F3,F4")
    run.labels = list(np.repeat(list("ABAB"), 6))
    run.write(tmp_path / "a.edf")
    assert "3 blocks of each class" in refusal(*words)


@pytest.mark.parametrize("method", ["sweep", "nested"])
def test_questions_are_answered_from_held_out_decisions(tmp_path, method):
    made = summary("simulate", "--paradigm", "qa", "--erd", 0.25, "--out", tmp_path)
    events = next(tmp_path.glob("*events.tsv"))
    options = (
        "--task",
        "0.4:3",
        "--step",
        0.2,
        "--windows",
        2,
        "--channels",
        "F3,F4,C3,Cz,C4,P3,P4",
    )
    words = (tmp_path / made["files"][0], "--events", events, "--classes", "no,yes", *options)
    how = ("--method", method, "--keep-channels", "--permutations", 0)
    decoded = Decoded(tmp_path / "out", *words, *how)
    found, cues = decoded.summary, pd.read_csv(events, sep="\t")
    answers = pd.DataFrame(found["questions"]).set_index("question").loc[cues.question]
    assert list(answers.expected) == list(cues.trial_type)
    assert np.mean(answers.answer == answers.expected) == found["peak_accuracy"] < 1
    rows = {(row["category"], row["period"]): row for row in found["categories"]}
    assert rows["", "baseline"]["accuracy"] == found["baseline_peak_accuracy"]
    for category, group in answers.groupby("category"):
        matrix = confusion_matrix(group.expected, group.answer, labels=["no", "yes"])
        row = rows[category, "task"]
        assert row["confusion"] == list(matrix.ravel())
        assert row["miss_rates"] == pytest.approx(1 - matrix.diagonal() / matrix.sum(1))
        assert row["bias"] == pytest.approx((group.answer == "no").mean() - 0.5)
    assert decoded.warns("no better than guesses")
    if method == "sweep":
        np.testing.assert_array_equal(answers.answer == "yes", held_out_decisions(decoded))


def held_out_decisions(decoded):
    problem, best = load_problem(decoded.path), decoded.summary["best"]
    end = problem.window_ends[decoded["times"] == decoded.summary["peak_time"]][0]
    first_band = best["index"] // 7
    bands = nested.covariances(problem.epochs[0][first_band : first_band + 4], end, 250)
    decided = np.empty(len(problem.labels), int)
    for fold in np.unique(problem.folds):
        rest = problem.folds != fold
        apply = nested.fit(bands[:, rest], problem.labels[rest], 3, best["features"])
        decided[~rest] = apply(bands[:, ~rest]) < 0
    return decided
