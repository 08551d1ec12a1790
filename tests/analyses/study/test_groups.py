"""What `vigil study` says of groups, on simulated people who do not respond."""

import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from tests.support.decoding import NoiseRun
from tests.support.program import run, summary
from tests.support.study import QUICK_STUDY, simulate_study

FEW = ("--channels", "C3,Cz,C4", "--task", "0.4:2", "--step", 0.4, "--windows", 1)
FEW = (*FEW, "--feature-counts", "2,4", "--permutations", 63, "--bootstraps", 0)
GROUPS = ("UWS", "UWS", "UWS", "UWS", "MCS-", "MCS+", "MCS", "MCS+")


def finished(table, out, *words):
    found = summary("study", table, *words, "--out", out)
    tables = {file.stem: pd.read_csv(file) for file in out.glob("*.csv")}
    tables["tests"] = tables["tests"].set_index(["variable", "subset", "test"]).sort_index()
    return SimpleNamespace(summary=found, folder=out, table=table, **tables)


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Long training runs and short Q&A runs, in four sessions with a CRS-R score each."""
    folder, random = tmp_path_factory.mktemp("noise"), np.random.default_rng(0)
    rows = []
    for person, group in enumerate(GROUPS):
        for session, trials in enumerate((60, 60, 12, 12), start=1):
            file = NoiseRun("C3,Cz,C4", trials, len(rows)).write(folder / f"{len(rows)}.edf")
            rows.append((f"P{person}", group, session, "training" if trials > 12 else "qa", file))
    table = pd.DataFrame(rows, columns=["participant", "group", "session", "paradigm", "file"])
    table.to_csv(folder / "study.csv", index=False)
    scores = table[["participant"]].assign(session="ses-0" + table.session.astype(str))
    scores["CRS-R"] = random.integers(3, 16, len(table))
    scores["age"] = 20 + 5 * (table.index // 4)
    scores.to_csv(folder / "scores.csv", index=False)
    return finished(folder / "study.csv", folder / "out", *FEW, "--scores", folder / "scores.csv")


def paradigm_p(found, variable, subset):
    tests = found.tests.loc[f"{variable} by paradigm", subset, "mixed_model"]
    return tests.p[tests.term == "condition"].item()


def null_peaks(found, run_id):
    with h5py.File(found.folder / "runs" / run_id / "result.h5") as result:
        return result["null_peak"][:]


def test_short_runs_do_better_only_as_published(noise):
    means = noise.runs.groupby(["paradigm", "participant"])[["peak_accuracy", "peak_above_chance"]]
    published, above = stats.ttest_rel(*(means.mean().loc[p] for p in ("qa", "training"))).pvalue
    assert published < 0.001
    assert above > 0.05
    for group in ("UWS", "MCS"):
        assert paradigm_p(noise, "accuracy above chance", f"all runs of {group}") > 0.05
    chance = [null_peaks(noise, run_id).mean() for run_id in noise.runs.run]
    np.testing.assert_allclose(noise.runs.peak_above_chance, noise.runs.peak_accuracy - chance)
    assert noise.summary["tests"][0]["variable"] == "accuracy above chance"


def test_the_task_beats_the_baseline_only_as_published(noise):
    published = noise.runs.peak_accuracy - noise.runs.baseline_peak_accuracy
    assert stats.wilcoxon(published).pvalue < 0.001
    assert stats.wilcoxon(noise.runs.gain_above_chance).pvalue > 0.05
    own = noise.runs.groupby(["group", "participant"]).gain_above_chance.mean()
    found = noise.tests.loc["task less baseline above chance", "all runs", "wilcoxon"]
    assert list(found.p) == pytest.approx([stats.wilcoxon(own[g]).pvalue for g in found.term])


def test_the_grades_of_mcs_are_one_group_unless_named(noise):
    assert noise.summary["groups"] == noise.summary["compared_groups"] == ["UWS", "MCS"]
    out = shutil.copytree(noise.folder, noise.folder.with_name("graded"))
    graded = summary("study", noise.table, *FEW, "--groups", "UWS,MCS+", "--out", out)
    assert graded["groups"] == ["UWS", "MCS-", "MCS", "MCS+"]


def test_the_best_run_is_set_against_the_best_by_chance(noise):
    people, random = noise.participants.set_index("participant"), np.random.default_rng(0)
    by_paradigm = noise.runs.groupby(["participant", "paradigm"])
    best = by_paradigm.peak_accuracy.max().groupby("participant").mean()
    np.testing.assert_allclose(people.best_accuracy, best[people.index])

    def by_chance(runs):
        return np.max([random.choice(null_peaks(noise, name), 20000) for name in runs], 0).mean()

    chance = by_paradigm.run.apply(by_chance).groupby("participant").mean()
    np.testing.assert_allclose(people.best_above_chance, (best - chance)[people.index], atol=2e-3)
    expected = stats.kruskal(*(own for _, own in people.groupby("group").best_accuracy)).pvalue
    assert noise.tests.p["best run", "all runs", "kruskal_wallis"].item() == pytest.approx(expected)


def test_those_who_passed_phase_one_are_tested_apart(noise):
    early = noise.runs[noise.runs.session <= 2].groupby("participant")
    passed = early[["published", "above_70_percent"]].max().max(axis=1)
    assert dict(noise.participants.set_index("participant").phase_one_passed) == dict(passed)
    assert 4 < passed.sum() < 8
    own = noise.runs[noise.runs.participant.map(passed) == 1].groupby(["group", "participant"])
    expected = stats.kruskal(*(x for _, x in own.peak_accuracy.median().groupby("group"))).pvalue
    found = noise.tests.p["accuracy", "all runs, passed Phase I", "kruskal_wallis"]
    assert found.item() == pytest.approx(expected)


def test_each_sessions_score_meets_its_accuracy(noise):
    scores = pd.read_csv(noise.table.with_name("scores.csv"))["CRS-R"]
    assert list(noise.sessions.crs_r) == list(scores)
    expected = stats.spearmanr(noise.runs.peak_accuracy, scores).pvalue
    assert noise.tests.p["accuracy", "sessions", "spearman"].item() == pytest.approx(expected)
    within = smf.ols("accuracy_above_chance ~ crs_r + C(participant)", noise.sessions).fit()
    found = noise.tests.p["accuracy above chance", "sessions", "partial_pearson"]
    assert found.item() == pytest.approx(within.pvalues["crs_r"])
    assert any("CRS-R scores" in w and "averaged" in w for w in noise.summary["warnings"])
    assert ("accuracy", "clinical history", "stepwise_regression") in noise.tests.index


def test_a_run_has_the_same_p_under_any_name(tmp_path):
    file, found = NoiseRun("C3,Cz,C4").write(tmp_path / "run.edf"), []
    for name in ("a", "b", "c"):
        shutil.copy(file, tmp_path / f"{name}.edf")
        (tmp_path / "s.csv").write_text(f"participant,file\n{name},{name}.edf\n")
        run("study", tmp_path / "s.csv", *FEW, "--out", tmp_path / name)
        found.append(pd.read_csv(tmp_path / name / "runs.csv")[["p_corrected", "null_median_peak"]])
    assert len(pd.concat(found).drop_duplicates()) == 1


def test_answers_are_pooled_by_group_whichever_class_is_named_first(tmp_path):
    manifest = simulate_study(tmp_path, "UWS:2,LIS:2", "--paradigms", "qa")
    table = pd.read_csv(manifest).assign(classes=["yes;no", "no;yes"] * 2)
    table.to_csv(manifest, index=False)
    found = finished(manifest, tmp_path / "out", *QUICK_STUDY, "--permutations", 0)
    expected = {group: np.zeros(4, int) for group in ("UWS", "LIS")}
    for row in found.runs.itertuples():
        with h5py.File(found.folder / "runs" / row.run / "result.h5") as result:
            cells = [
                result[f"tables/categories/{a}_as_{b}"][0]
                for a in ("first", "second")
                for b in ("first", "second")
            ]
        expected[row.group] += cells if row.classes == "no;yes" else cells[::-1]
    pooled = found.confusions[found.confusions.category.isna()].query("period == 'task'")
    assert list(pooled.first_class) == ["no", "no"]
    np.testing.assert_array_equal(pooled.filter(like="_as_"), list(expected.values()))
    assert set(found.confusions.category.dropna()) == set(found.categories.category)
