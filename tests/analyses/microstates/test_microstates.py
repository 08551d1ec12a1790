"""`vigil microstates`."""

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.reference import language as reference
from tests.support.edf import write_edf
from tests.support.nets import write_geodesic_net
from tests.support.program import Finished, refusal, run, summary
from tests.support.sources import PAPER_16

mne.set_log_level("error")


def cleaned_epochs(file, folder):
    """What vigil clusters, so that the filters play no part in the comparison."""
    steps = ("--band-pass", "2:20", "--filter-phase", "zero", "--reference", "average")
    run("convert", file, folder / "cleaned.h5", *steps)
    with h5py.File(folder / "cleaned.h5") as cleaned:
        info = mne.create_info(list(cleaned["channels"].asstr()), 160, "eeg")
        raw = mne.io.RawArray(cleaned["data"][:].astype(float), info)
    return mne.make_fixed_length_epochs(raw, 2, preload=True)


@pytest.mark.parametrize("name", ["S001R02", "S003R01"])
def test_agrees_with_pycrostates_on_resting_eeg(public_data, tmp_path, name):
    file = public_data(f"eegmmidb/{name}.edf")
    found = Finished(tmp_path / "out", "microstates", file)
    epochs = cleaned_epochs(file, tmp_path)
    model = reference.pycrostates_fit(epochs, 4, 100)  # as many restarts as ours
    likeness = np.abs(found["templates/maps"] @ model.cluster_centers_.T)
    assert likeness.max(1).min() > 0.999
    assert found.summary["candidates"][0]["explained_variance"] == pytest.approx(
        model.GEV_, abs=1e-4
    )

    # With the very same maps, every sample must get the same state.
    model._cluster_centers_ = found["templates/maps"]
    segmentation = reference.pycrostates_segment(model, epochs)
    np.testing.assert_array_equal(found["labels"], segmentation.labels.ravel())
    expected = segmentation.compute_parameters()
    for k, state in enumerate(found.summary["states"]):
        assert state["coverage"] == pytest.approx(expected[f"{k}_timecov"])
        assert state["explained_variance"] == pytest.approx(expected[f"{k}_gev"], rel=1e-5)
    # pycrostates joins a visit across two epochs, so it is given them one at a time.
    visits, moves = np.zeros(4), np.zeros((4, 4))
    for index in range(len(epochs)):
        one = reference.pycrostates_segment(model, epochs[index])
        visits += [2 * one.compute_parameters()[f"{k}_occurrences"] for k in range(4)]
        moves += one.compute_transition_matrix(stat="count")
    states = pd.DataFrame(found.summary["states"])
    np.testing.assert_allclose(states.occurrence, visits / (2 * len(epochs)))
    np.testing.assert_allclose(states.duration, states.coverage * 2 * len(epochs) / visits)
    counts = pd.read_csv(tmp_path / "out/transitions.csv")["count"]
    np.testing.assert_array_equal(counts, moves[~np.eye(4, dtype=bool)])


def test_polarity_is_ignored_and_nothing_spans_two_epochs(tmp_path):
    random = np.random.default_rng(0)
    maps = np.linalg.qr(np.column_stack([np.ones(16), random.standard_normal((16, 4))]))[0][:, 1:]
    states = np.tile(np.repeat([0, 1, 2, 3], 100), 5)
    data = 50 * maps[:, states] * np.sin(2 * np.pi * 10 * (np.arange(2000) + 0.3) / 100)
    file = write_edf(tmp_path / "r.edf", data, 100, PAPER_16.split(","), [])
    found = Finished(tmp_path, "microstates", file, "--unfiltered", "--states", "2,3,4,5")
    assert [state["duration"] for state in found.summary["states"]] == pytest.approx([1] * 4)
    assert [state["occurrence"] for state in found.summary["states"]] == pytest.approx([0.25] * 4)
    a, b, c, d = ("ABCD"[k] for k in found["labels"][:400:100])
    moves = pd.read_csv(tmp_path / "transitions.csv").query("count > 0")
    assert set(zip(moves["from"], moves.to, moves["count"], strict=True)) == {(a, b, 5), (c, d, 5)}


def test_a_cohorts_templates_measures_and_tests(listeners, tmp_path):
    found = Finished(tmp_path / "a", "microstates", listeners, "--restarts", 10)
    assert found.summary["warnings"] == []
    measures = pd.read_csv(tmp_path / "a/measures.csv")
    truth = pd.read_csv(listeners.with_name("truth.csv"), index_col=0).awareness[
        measures.participant
    ]
    assert np.corrcoef(truth, measures.delta_probability)[0, 1] > 0.8
    assert np.corrcoef(truth, measures.delta_cp)[0, 1] > 0.7
    own = measures[measures.condition == "word"]
    tests = {(t["variable"], t["subset"], t["test"]): t["p"] for t in found.summary["tests"]}
    expected = stats.f_oneway(*(values for _, values in own.groupby("group").delta_cp)).pvalue
    assert tests["delta_cp", "word", "anova"] == pytest.approx(expected)
    assert tests["coverage_a, coverage_b, coverage_c", "word", "manova_wilks"] < 0.01

    templates = ("--templates", tmp_path / "a/templates.h5")
    summary("microstates", listeners, "--restarts", 10, *templates, "--out", tmp_path / "b")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "b/measures.csv"), measures)
    assert "not a file of microstate" in refusal(
        "microstates", listeners, "--templates", listeners, "--out", tmp_path
    )


def test_delta_cp_is_the_papers_formula(listeners, tmp_path):
    file = listeners.parent / pd.read_csv(listeners).file[0]
    found = Finished(tmp_path, "microstates", file, "--restarts", 10)
    maps = found["templates/maps"]
    likeness = np.abs(np.corrcoef(maps, [maps[:2].mean(0), maps[2:].mean(0)])[:4, 4:])
    coverage = np.bincount(found["labels"]) / len(found["labels"])
    assert found.summary["delta_cp"] == pytest.approx(coverage @ (likeness[:, 0] - likeness[:, 1]))


def test_sessions_are_compared_by_outcome(listeners, tmp_path):
    table = pd.read_csv(listeners).head(12).rename(columns={"paradigm": "session"})
    table["file"] = [listeners.parent / name for name in table.file]
    table.to_csv(tmp_path / "t.csv", index=False)
    found = summary("microstates", tmp_path / "t.csv", "--restarts", 3, "--out", tmp_path)
    tests = [t for t in found["tests"] if (t["test"], t["variable"]) == ("friedman", "delta_cp")]
    assert {t["term"].split(", ")[1]: t["n"] for t in tests} == {
        "negative outcome": 4,
        "positive outcome": 2,
    }


@pytest.mark.parametrize("bad", [30, 63, 64])
def test_the_papers_cleaning_discards_a_poor_recording(public_data, tmp_path, bad):
    good = public_data("eegmmidb/S004R02.edf")
    raw = mne.io.read_raw(good)
    data = raw.get_data() * 1e6 / 4
    noisy = data * np.where(np.arange(64) < bad, 100, 1)[:, None]
    for name, signal in (("good", data), ("poor", noisy)):
        write_edf(tmp_path / f"{name}.edf", signal, 160, raw.ch_names, [])
    (tmp_path / "t.csv").write_text("participant,file\nA,good.edf\nB,poor.edf\n")
    for command in ("microstates", "itpc"):
        found = summary(command, tmp_path / "t.csv", "--preset", "gui", "--out", tmp_path)
        assert found["participants"] == 1
        assert any("poor.edf: was left out" in warning for warning in found["warnings"])
    alone = (tmp_path / "poor.edf", "--preset", "gui", "--out", tmp_path)
    assert summary("itpc", *alone)["conclusion"] == "inconclusive"
    assert "--detect-bad" in refusal("microstates", *alone)


def test_the_papers_preset_leaves_out_the_cheeks_and_the_neck(tmp_path):
    file, positions = write_geodesic_net(tmp_path, seconds=12)
    job = ("microstates", file, "--positions", positions, "--restarts", 1, "--out", tmp_path)
    job = (*job, "--remove-blinks=false")
    kept = summary(*job, "--preset", "gui")["channels"]
    assert len(kept) == 205
    assert {"E31", "E137", "Cz"} <= set(kept)
    assert not {"E241", "E238", "E256", "E218", "E102"} & set(kept)

    # Templates of the whole net, as an earlier release made them, still fit all of it.
    assert len(summary(*job)["channels"]) == 257
    whole = (tmp_path / "templates.h5").rename(tmp_path / "whole.h5")
    assert len(summary(*job, "--preset", "gui", "--templates", whole)["channels"]) == 257
