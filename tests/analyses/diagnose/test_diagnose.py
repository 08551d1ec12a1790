"""`vigil diagnose`."""

import h5py
import numpy as np
import pandas as pd
import pytest
import vigil
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import LeaveOneOut, PredefinedSplit, cross_val_predict
from sklearn.multiclass import OneVsOneClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from tests.reference import language as reference
from tests.support.language import feature_table, written
from tests.support.program import Finished, refusal, run, summary
from tests.support.study import result_files

SIZES = {"UWS": 6, "MCS": 7, "control": 9}
FEW = ("--draws", 32, "--search-draws", 16)


def diagnose(table, folder, *words):
    folder.mkdir(exist_ok=True)
    return Finished(folder, "diagnose", written(table, folder / "table.csv"), *words)


def predictions(folder, estimate):
    table = pd.read_csv(folder / "predictions.csv").query("estimate == @estimate")
    return table.drop_duplicates("participant"), table.probability.to_numpy()


def test_telling_controls_from_patients_is_no_diagnosis(tmp_path):
    table = feature_table({"UWS": 10, "MCS": 10, "control": 10}, 3, seed=2)
    table.loc[table.group == "control", "f1"] += 6
    found = diagnose(table, tmp_path, *FEW, "--permutations", 99).summary
    assert found["p_permutation"] == 0.01
    assert found["conclusion"] == "no evidence"
    assert found["nested_patients"]["participants"] == 20
    printed = run("diagnose", tmp_path / "table.csv", *FEW, "--permutations", 99, "--out", tmp_path)
    headline = printed.stdout.splitlines()[0]
    assert headline.startswith("No evidence")
    assert f"{found['p_among_patients']:.3f}" in headline

    one_kind = diagnose(table, tmp_path, *FEW, "--permutations", 99, "--groups", "UWS,control")
    assert one_kind.summary["conclusion"] == "inconclusive"
    table.loc[table.group == "MCS", "f1"] += 3
    assert diagnose(table, tmp_path, *FEW, "--permutations", 99).summary["conclusion"] == "evidence"


@pytest.mark.parametrize("predict", ["diagnosis", "outcome"])
def test_the_papers_variants_agree_with_scikit_learn(tmp_path, predict):
    table = feature_table({"UWS": 9, "MCS": 11, "control": 10}, 3, seed=2, effect=1)
    table["outcome"] = table.group.map({"UWS": "negative", "MCS": "positive"})
    table["CRS-R"] = (table.f1.rank() // 2).where(table.group != "control")
    options = ("--variants", "svm,five-fold", "--shrinkage", 0, "--predict", predict)
    found = diagnose(table, tmp_path, *FEW, "--permutations", 0, *options)
    names = [variant["name"] for variant in found.summary["variants"]]
    assert names == ["SVM", "five-fold", "five-fold CRS-R"]
    table = table.dropna() if predict == "outcome" else table
    labels, classes = pd.factorize(table.group)

    machine = OneVsOneClassifier(make_pipeline(StandardScaler(), SVC(kernel="linear", tol=1e-7)))
    chosen = table[found.summary["choices"][0]["features"]]
    expected = cross_val_predict(machine, chosen, labels, cv=LeaveOneOut())
    by_svm = predictions(tmp_path, "SVM")[0].predicted
    assert list(by_svm) == [found.summary["classes"][k] for k in expected]

    lda = LinearDiscriminantAnalysis(solver="lsqr", priors=np.ones(len(classes)) / len(classes))
    folds = PredefinedSplit(found["five_folds"])
    features = table[["f0", "f1", "f2"]]
    expected = cross_val_predict(lda, features, labels, cv=folds, method="predict_proba")
    np.testing.assert_allclose(predictions(tmp_path, "five-fold")[1], expected.ravel(), atol=1e-6)


def test_the_search_and_the_predictions_agree_with_scikit_learn(tmp_path):
    table = feature_table(SIZES, 3, seed=0, effect=1)
    found = diagnose(table, tmp_path, "--draws", 3, "--search-draws", 1, "--permutations", 0)
    values, labels, draws = (
        table.filter(like="f").to_numpy(),
        pd.factorize(table.group)[0],
        found["draws"],
    )
    everyone, subsets = np.arange(len(labels)), reference.all_subsets(3)

    def posteriors(subset, people, orders, absent=None):
        return np.array(
            [
                [
                    reference.held_out_posterior(values[:, subset], labels, order, i, absent=absent)
                    for i in people
                ]
                for order in orders
            ]
        )

    full = [posteriors(subset, everyone, draws) for subset in subsets]
    accuracies = [np.mean(each.argmax(2) == labels) for each in full]
    listed = pd.read_csv(tmp_path / "subsets.csv", index_col="features").accuracy
    assert [listed["; ".join(f"f{f}" for f in s)] for s in subsets] == pytest.approx(accuracies)
    best = full[np.argmax(accuracies)].mean(0)
    np.testing.assert_allclose(predictions(tmp_path, "published")[1], best.ravel(), atol=1e-7)
    auc = roc_auc_score(labels, best, multi_class="ovr")
    assert found.summary["published"]["auc"] == pytest.approx(auc)

    nested = predictions(tmp_path, "nested")[1].reshape(-1, 3)
    for out in (0, 9, 21):
        rest = everyone[everyone != out]
        inner = [
            np.sum(posteriors(s, rest, draws[:1], out).argmax(2) == labels[rest]) for s in subsets
        ]
        np.testing.assert_allclose(nested[out], full[np.argmax(inner)][:, out].mean(0), atol=1e-7)


def test_on_noise_the_nested_estimate_stays_at_chance_and_the_published_one_does_not(tmp_path):
    sizes = dict.fromkeys(SIZES, 12)
    found = [
        diagnose(feature_table(sizes, 7, seed), tmp_path, *FEW, "--permutations", 19).summary
        for seed in range(40)
    ]
    assert np.mean([each["nested"]["accuracy"] for each in found]) == pytest.approx(1 / 3, abs=0.05)
    assert np.mean([each["published"]["accuracy"] for each in found]) > 0.43
    assert sum(each["significant"] for each in found) <= 6


def outcomes(seed, effect):
    table = feature_table({"negative": 12, "positive": 10, "control": 8}, 4, seed, effect)
    table["outcome"] = table.group.where(table.group != "control")
    table["group"] = table.group.where(table.group == "control", "MCS")
    table["CRS-R"] = np.random.default_rng(seed).integers(4, 15, len(table))
    return table


def test_outcomes_are_scored_as_published_and_a_model_carries_over(tmp_path):
    found = diagnose(
        outcomes(0, 2), tmp_path, "--predict", "outcome", *FEW, "--permutations", 99
    ).summary
    people, probabilities = predictions(tmp_path, "published")
    np.testing.assert_allclose(people.score, probabilities.reshape(-1, 3) @ [0, 0.5, 1])
    truth, score = people["class"][:22] == "positive", people.score[:22]
    false_positives, sensitivity, _ = roc_curve(truth, score)
    published = found["published"]
    assert published["auc"] == pytest.approx(roc_auc_score(truth, score))
    assert published["sensitivity"] + published["specificity"] - 1 == pytest.approx(
        max(sensitivity - false_positives)
    )
    assert found["p_permutation"] == 0.01
    assert found["nested"]["auc"] > 0.85 > 0.7 > found["crs_r"]["auc"]
    assert "mcnemar" in {test["test"] for test in found["tests"]}

    new = outcomes(1, 2)
    applied = diagnose(new, tmp_path / "new", "--apply", tmp_path / "model.h5").summary["applied"]
    assert (applied["participants"], applied["threshold"]) == (22, published["threshold"])
    assert applied["auc"] > 0.85
    unlabelled = new.drop(columns=["group", "outcome"]).iloc[:, ::-1]
    diagnose(unlabelled, tmp_path / "blind", "--apply", tmp_path / "model.h5")
    assert predictions(tmp_path / "blind", "applied")[0].score.equals(
        predictions(tmp_path / "new", "applied")[0].score
    )
    with h5py.File(tmp_path / "model.h5", "r+") as model:
        model.attrs["format_version"] = 2
    assert "newer vigil" in refusal(
        "diagnose", tmp_path / "table.csv", "--apply", tmp_path / "model.h5", "--out", tmp_path
    )


def test_controls_alone_make_no_evidence_about_patients(tmp_path):
    table = outcomes(2, 0)
    table.loc[table.group == "control", "f0"] += 1
    assert not diagnose(
        table, tmp_path, "--predict", "outcome", *FEW, "--permutations", 99
    ).summary["significant"]
    table = table.assign(
        group=table.outcome.map({"negative": "UWS", "positive": "MCS+"}).fillna("control")
    )
    found = diagnose(table, tmp_path, *FEW, "--permutations", 99).summary
    assert found["classes"] == ["UWS", "MCS", "control"]
    assert found["p_permutation"] <= 0.05 < found["p_among_patients"]


def test_from_recordings_to_a_new_cohort(listeners, simulate_listeners, tmp_path):
    job = ("--predict", "outcome", *FEW, "--permutations", 19)
    found = summary("diagnose", listeners, *job, "--out", tmp_path)
    assert found["subsets"] == 127 + 511
    again = summary("diagnose", tmp_path / "features.csv", *job, "--out", tmp_path / "again")
    assert again["nested"] == found["nested"]
    new = simulate_listeners("UWS:2,MCS:2", "--seed", 1, "--responders", 0.5)
    applied = vigil.diagnose(new, apply=tmp_path / "model.h5")
    assert applied.summary["applied"]["participants"] == 4
    assert applied.summary["applied"]["auc"] > 0.5
    assert applied.files["microstates/templates.h5"] != b""
    assert "table of features" in refusal(
        "diagnose", new, "--apply", tmp_path / "again/model.h5", "--out", tmp_path
    )


def test_the_order_of_rows_and_columns_and_the_threads_change_nothing(tmp_path):
    table = feature_table(SIZES, 5, seed=3, effect=1)
    first = diagnose(table, tmp_path, *FEW, "--permutations", 200)
    files = result_files(tmp_path)
    assert (
        diagnose(
            table.iloc[::-1, ::-1], tmp_path, *FEW, "--permutations", 200, "--threads", 1
        ).summary
        == first.summary
    )
    assert result_files(tmp_path)["model.h5"] == files["model.h5"]
    assert diagnose(table.assign(notes="fine"), tmp_path, *FEW).warns("'notes'", "no feature")


def test_few_labellings_are_enumerated(tmp_path):
    found = diagnose(feature_table({"UWS": 4, "MCS": 4}, 2, 0, effect=50), tmp_path, *FEW).summary
    assert (found["p_floor"], found["p_permutation"]) == (1 / 70, 2 / 70)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda table: table.drop(columns="group"), "group"),
        (lambda table: table.iloc[3:], "'UWS' has 3 participants"),
        (lambda table: pd.concat([table, table.head(1)]), "earlier row"),
        (lambda table: table.assign(f3=["1"] * 21 + ["high"]), "not a number"),
        (lambda _: feature_table(SIZES, 13, 0), "up to 12"),
    ],
)
def test_bad_tables_are_refused(tmp_path, change, complaint):
    table = written(change(feature_table(SIZES, 3, 0)), tmp_path / "t.csv")
    assert complaint in refusal("diagnose", table, "--out", tmp_path / "out")
