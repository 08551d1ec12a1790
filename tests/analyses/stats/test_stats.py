"""`vigil stats` against R, whose values make_fixtures.R has stored."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.support.program import refusal, summary

FIXTURES = Path(__file__).parent / "fixtures"
EXPECTED = pd.read_csv(FIXTURES / "expected.csv", keep_default_na=False)
PEOPLE = FIXTURES / "people.csv"
BETWEEN = "people.csv --group group"
MODEL = "--predictors crs,whim --covariates injury,months"
WITHIN = "--participant participant --condition condition"
CASES = {
    "tied": f"{BETWEEN} --value tied",
    "smooth": f"{BETWEEN} --value smooth",
    "two tied": f"{BETWEEN} --groups VS,lis --value tied",
    "two smooth": f"{BETWEEN} --groups VS,lis --value smooth",
    "counts": f"{BETWEEN} --value responds",
    "two counts": f"{BETWEEN} --groups UWS,LIS --value responds",
    "regression": f"{BETWEEN} --value tied {MODEL}",
    "logistic": f"people.csv --value responds {MODEL}",
    "multinomial": f"{BETWEEN} --predictors smooth,crs,whim --covariates injury,months",
    "manova": f"{BETWEEN} --value tied,smooth,crs",
    "value": f"runs.csv --group group --value value {WITHIN}",
    "singular": f"runs.csv --value singular {WITHIN}",
    "paired smooth": f"pairs.csv --value smooth {WITHIN}",
    "paired tied": f"pairs.csv --value tied {WITHIN}",
    "paired answer": f"pairs.csv --value answer {WITHIN}",
}
# R finds these by a numerical search or integral, to fewer digits.
SEARCHED = {"games_howell": 1e-5, "multinomial_regression": 1e-4}
SEARCHED |= dict.fromkeys(["intraclass_correlation", "marginal_mean", "marginal_difference"], 1e-4)


def stats(out, table, *words):
    return summary("stats", table, *words, "--out", out)


def assert_agrees_with_r(case, found, out):
    tests = {(t["subset"], t["test"], t["term"]): t for t in found["tests"]}
    expected = EXPECTED[EXPECTED.case == case]
    assert len(expected) > 0
    for row in expected.itertuples():
        if row.test == "outliers":
            listed = pd.read_csv(out / "descriptives.csv", dtype=str).outliers.dropna()
            assert len(" ".join(listed).split()) == row.value
            continue
        value = tests[row.subset, row.test, row.term][row.column]
        assert value == pytest.approx(row.value, rel=SEARCHED.get(row.test, 1e-7), abs=1e-12), row


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_r(tmp_path, case):
    table, *words = CASES[case].split()
    assert_agrees_with_r(case, stats(tmp_path, FIXTURES / table, *words), tmp_path)


@pytest.mark.parametrize("size", [3, 5, 6, 12])
def test_shapiro_wilk_agrees_with_r_in_small_samples(tmp_path, size):
    pd.read_csv(PEOPLE).head(size).to_csv(tmp_path / "few.csv", index=False)
    found = stats(tmp_path, tmp_path / "few.csv", "--value", "smooth")
    assert_agrees_with_r(f"first {size}", found, tmp_path)


def test_separation_is_reported_and_gives_no_coefficients(tmp_path):
    found = stats(tmp_path, PEOPLE, "--group", "group", "--predictors", "revealing")
    (model,) = [t for t in found["tests"] if t["test"] == "multinomial_regression"]
    assert (model["p"], model["caveat"][:10]) == (None, "Separation")
    assert any("Separation" in warning for warning in found["warnings"])
    assert "Separation" in (tmp_path / "report.html").read_text()
    assert [t["estimate"] for t in found["tests"] if t["test"] == "accuracy"] == [1]


def test_a_singular_fit_is_reported_and_a_sound_one_is_not(tmp_path):
    for value in ("singular", "value"):
        found = stats(tmp_path, FIXTURES / "runs.csv", "--value", value, *WITHIN.split())
        assert any("Singular" in warning for warning in found["warnings"]) == (value == "singular")


def test_bootstrap_intervals_hold_the_estimate_and_follow_the_seed(tmp_path):
    def interval(seed):
        found = stats(tmp_path, PEOPLE, "--group", "group", "--predictors", "crs", "--seed", seed)
        (test,) = [t for t in found["tests"] if t["test"] == "balanced_accuracy"]
        assert test["estimate"] - 0.2 < test["low"] < test["estimate"] - 0.1 < test["high"] - 0.2
        return test["low"], test["high"]

    assert interval(1) == interval(1) != interval(2)


def test_a_spreadsheets_table_gives_the_same_result(tmp_path):
    words = ("--value", "tied", "--group", "group")
    clean = stats(tmp_path, PEOPLE, *words)
    table = pd.read_csv(PEOPLE).replace({"UWS": "vs", "MCS": "Mcs"}).rename(columns=str.upper)
    text = table.to_csv(sep=";", decimal=",", na_rep="n/a", index=False)
    (tmp_path / "sheet.csv").write_text(f"Ward 4\n\n{text}\n;;\n", encoding="utf-16")
    assert stats(tmp_path, tmp_path / "sheet.csv", *words) == clean
    assert all(clean[name] in clean["tests"] for name in ("kruskal_wallis", "welch_anova"))


def test_degenerate_groups_give_caveats_and_no_numbers(tmp_path):
    (tmp_path / "t.csv").write_text("g,v,w\n<b>x,0.1,1\n<b>x,0.1,2\n=1+1,0.1,3\n")
    found = stats(tmp_path, tmp_path / "t.csv", "--value", "v", "--group", "g", "--predictors", "w")
    assert found["kruskal_wallis"]["p"] is found["welch_anova"]["p"] is None
    assert len(found["warnings"]) == 2
    assert "<b>x" not in (tmp_path / "report.html").read_text()
    assert "'=1+1" in (tmp_path / "descriptives.csv").read_text()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--value nothing --group group", "participant, group"),
        ("--value tied --group group --groups UWS,EMCS", "UWS, MCS, LIS"),
        ("--group group", "nothing to test"),
        ("--value tied --condition group", "--participant"),
        ("--value tied --group injury --participant group", "several values"),
    ],
)
def test_bad_requests_are_refused(tmp_path, words, complaint):
    assert complaint in refusal("stats", PEOPLE, *words.split(), "--out", tmp_path)


def test_a_slip_among_numbers_is_refused_and_not_made_a_category(tmp_path):
    (tmp_path / "t.csv").write_text("g,v\na,1\na,2\nb,3\nb,4x\n")
    assert "row 5" in refusal("stats", tmp_path / "t.csv", "--value", "v", "--out", tmp_path)


def test_stepwise_regression_takes_predictors_in_and_out(tmp_path):
    """`both` is the best alone, and has nothing to add once `a` and `b` have entered."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.standard_normal((80, 4)), columns=["a", "b", "other", "noise"])
    table["both"] = table.a + table.b + 0.6 * random.standard_normal(80)
    table["y"] = table.a + table.b + 0.3 * random.standard_normal(80)
    table.to_csv(tmp_path / "t.csv", index=False)
    assert table.corr().y.drop("y").idxmax() == "both"

    def stepwise(value):
        options = ("--value", value, "--predictors", "a,b,both,other", "--out", tmp_path)
        tests = summary("stats", tmp_path / "t.csv", *options, "--stepwise")["tests"]
        return {test["term"]: test["p"] for test in tests if test["test"] == "stepwise_regression"}

    fit = sm.OLS(table.y, sm.add_constant(table[["a", "b"]])).fit()
    expected = {"model": fit.f_pvalue, **fit.pvalues.rename({"const": "intercept"})}
    assert stepwise("y") == pytest.approx(expected, rel=1e-6, abs=0)
    alone = [
        sm.OLS(table.noise, sm.add_constant(table[x])).fit().f_pvalue
        for x in table.iloc[:, [0, 1, 2, 4]]
    ]
    assert stepwise("noise") == {"no predictor enters": pytest.approx(min(alone))}
