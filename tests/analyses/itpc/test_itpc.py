"""`vigil itpc`."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests

from tests.reference import language as reference
from tests.support.edf import write_edf
from tests.support.program import Finished, refusal, run, summary


def test_agrees_with_scipy_on_a_real_recording(public_data, tmp_path):
    files = [public_data(f"eegmmidb/S001R{run:02}.edf") for run in (4, 8)]
    found = Finished(
        tmp_path, "itpc", *files, "--event", "T1,T2", "--epoch", 4, "--targets", "1,2.5"
    )
    epochs = []
    for raw in (mne.io.read_raw(file, verbose="error") for file in files):
        starts = np.round(160 * raw.annotations.onset[raw.annotations.description != "T0"])
        epochs += [raw.get_data(start=int(start), stop=int(start) + 640) for start in starts]
    expected = reference.itpc(np.array(epochs))
    np.testing.assert_allclose(found["itpc"][0], expected[:, 1:21], atol=1e-9)
    spectrum, others = expected.mean(0), np.setdiff1d(np.arange(1, 21), [4, 10])
    for target, cycles in zip(found.summary["targets"], (4, 10), strict=True):
        assert target["itpc"] == pytest.approx(spectrum[cycles])
        assert target["phase_locking"] == pytest.approx(np.sqrt(expected[:, cycles]).mean())
        assert target["p"] == (1 + np.sum(spectrum[others] >= spectrum[cycles])) / 19


@pytest.mark.parametrize(
    ("paradigm", "rates"), [("word", [4]), ("phrase", [2, 4]), ("sentence", [1, 2, 4])]
)
def test_planted_responses_are_found(tmp_path, paradigm, rates):
    file = tmp_path / summary("simulate", "--paradigm", paradigm, "--out", tmp_path)["files"][0]
    found = summary("itpc", file, "--event", "sequence", "--out", tmp_path)
    assert [t["frequency"] for t in found["targets"] if t["significant"]] == rates
    assert found["targets"][2]["p"] == found["p_floor"] == 1 / 75
    assert [t["frequency"] for t in found["targets"] if t["responds"]] == rates
    assert (found["conclusion"], found["p_corrected"]) == ("evidence", pytest.approx(3 / 75))


def write_noise(path, seed, cues=(), rates=(), seconds=96):
    data = np.random.default_rng(seed).standard_normal((3, 50 * seconds))
    for hz, size in rates:
        data += size * np.sin(2 * np.pi * hz * np.arange(50 * seconds) / 50)
    return write_edf(path, data, 50, ["C3", "C4", "Pz"], cues)


def test_one_rate_that_stands_out_a_little_is_no_response(tmp_path):
    """One other frequency outranks the target, so its own p is 2 / 75."""
    file = write_noise(tmp_path / "r.edf", 0, rates=((2, 0.2), (3, 5)))
    found = summary("itpc", file, "--out", tmp_path)
    assert found["targets"][1]["significant"]
    assert (found["conclusion"], found["p_corrected"]) == ("no evidence", pytest.approx(6 / 75))
    assert run("itpc", file, "--out", tmp_path).stdout.startswith("No evidence of a response")
    assert summary("itpc", file, "--epoch", 8, "--out", tmp_path)["conclusion"] == "inconclusive"


def test_overlapping_epochs_are_left_out(tmp_path):
    """Epochs a second apart would be coherent at every whole number of hertz."""
    once = [(17 * k, "go") for k in range(8)]
    twice = [*once, *((onset + 1, label) for onset, label in once)]
    found = [
        summary("itpc", file, "--event", "go", "--out", tmp_path)
        for file in (
            write_noise(tmp_path / "once.edf", 2, once, seconds=140),
            write_noise(tmp_path / "twice.edf", 2, twice, seconds=140),
        )
    ]
    assert found[1]["targets"] == found[0]["targets"]
    assert (found[1]["epochs"], found[1]["conclusion"]) == (8, "no evidence")


def test_a_cohort_gets_one_conclusion(listeners, tmp_path):
    printed = run("itpc", listeners, "--permutations", 0, "--out", tmp_path).stdout
    found = summary("itpc", listeners, "--permutations", 0, "--out", tmp_path)
    expected = multipletests([t["p"] for t in found["targets"]], method="holm")[1]
    assert [t["p_corrected"] for t in found["targets"]] == pytest.approx(expected)
    assert printed.startswith("The EEG follows the stimulus in the group")
    assert (len(expected), printed.count("p = ")) == (18, 1)


def test_attending_is_compared_with_ignoring(tmp_path):
    sizes = {"Attend to sentence": 0.15, "ignore_sentence": 0.03, "ignore word": 0}
    rows = []
    for person in range(6):
        for condition, size in sizes.items():
            file = write_noise(tmp_path / f"{len(rows)}.edf", len(rows), rates=((2, size),))
            rows.append((f"P{person}", condition, file))
    table = tmp_path / "t.csv"
    pd.DataFrame(rows, columns=["participant", "condition", "file"]).to_csv(table, index=False)
    tests = summary("itpc", table, "--targets", 2, "--out", tmp_path)["tests"]
    (found,) = [test for test in tests if test["subset"] == "attention"]
    itpc = pd.read_csv(tmp_path / "responses.csv").groupby("condition").itpc
    expected = stats.ttest_rel(*(itpc.get_group(name) for name in list(sizes)[:2]))
    assert (found["statistic"], found["p"]) == pytest.approx(expected)
    assert found["p"] < 0.01


def test_the_individual_test_holds_its_level_on_resting_eeg(public_data, tmp_path):
    files = sorted(public_data("eegmmidb").glob("S*R0[12].edf"))
    table = tmp_path / "rest.csv"
    pd.DataFrame({"participant": [f.stem for f in files], "file": files}).to_csv(table, index=False)
    p = []
    for epoch in range(7, 17):
        summary("itpc", table, "--epoch", epoch, "--out", tmp_path)
        p += list(pd.read_csv(tmp_path / "responses.csv").p)
    assert stats.binomtest(int(np.sum(np.array(p) <= 0.05)), len(p), 0.05, "greater").pvalue > 0.01
    assert 0.4 < np.mean(p) < 0.6


def test_groups_agree_with_scipy_and_scikit_learn(listeners, tmp_path):
    found = Finished(tmp_path, "itpc", listeners, "--permutations", 199)
    recordings = pd.read_csv(tmp_path / "recordings.csv")
    itpc = found["itpc"][recordings.condition == "sentence"]
    groups = recordings.group[recordings.condition == "sentence"].to_numpy()
    targets = {(t["group"], t["condition"], t["frequency"]): t for t in found.summary["targets"]}
    spectra = itpc[groups == "control"].mean(1)
    beside = spectra[:, [11, 12, 13, 14, 16, 17, 18, 19]].mean(1)
    expected = stats.ttest_rel(spectra[:, 15], beside, alternative="greater").pvalue
    assert targets["control", "sentence", 1]["p"] == pytest.approx(expected)
    assert expected < 0.01 < targets["control", "word", 1]["p"]

    wanted = ("sentence", 2, "UWS", "control")
    decodings = found.summary["decodings"]
    index = [tuple(d.values())[:4] for d in decodings].index(wanted)
    x, y = itpc[groups != "MCS", :, 31], groups[groups != "MCS"] == "control"
    aucs = []
    for test in (folds == fold for folds in found[f"decoding_folds/{index}"] for fold in range(5)):
        if len(set(y[test])) < 2:
            continue
        within = sum(x[~test & (y == k)].var(0).sum() * np.sum(~test & (y == k)) for k in (0, 1))
        total = x[~test].var(0).sum() * np.sum(~test)
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=total / (total + within))
        aucs.append(roc_auc_score(y[test], lda.fit(x[~test], y[~test]).decision_function(x[test])))
    assert decodings[index]["auc"] == pytest.approx(np.mean(aucs))
    assert decodings[index]["p"] <= 0.02
    assert "repeated_measures_anova" in {t["test"] for t in found.summary["tests"]}


def test_one_event_a_block_a_flat_channel_and_bad_requests(tmp_path):
    data = np.random.default_rng(0).standard_normal((3, 9000))
    data[:2] += np.sin(2 * np.pi * 3 * np.arange(9000) / 100)
    data[2] = 7
    file = write_edf(tmp_path / "r.edf", data, 100, ["C3", "C4", "Pz"], [(1, "go"), (2, "go")])
    job = ("itpc", file, "--targets", 3, "--epoch", 8, "--out", tmp_path)
    found = summary(*job, "--event", "go", "--per-event", 10)
    assert (found["epochs"], found["targets"][0]["itpc"]) == (10, pytest.approx(1, abs=0.01))
    assert all(any(text in w for w in found["warnings"]) for text in ("Pz", "overlap"))
    assert "whole cycles" in refusal(*job, "--targets", 1.01)
    assert "does not reach" in refusal(*job, "--targets", 45)
    assert "go (2)" in refusal(*job, "--event", "start")
    assert "needs two" in refusal(*job, "--epoch", 80)
    assert "same recording" in refusal("itpc", file, file, "--out", tmp_path)
