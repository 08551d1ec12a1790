"""vigil against the NumPy and scikit-learn references, on real recordings."""

import subprocess
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy import signal, stats

from tests.reference import fbcsp_plain, fbcsp_vectorised, peaks
from tests.reference.signals import BANDS, load_problem
from tests.support.decoding import FISTS, MOTOR_9, MOTOR_SETS, Decoded, NoiseRun, imagery_runs
from tests.support.program import VIGIL, summary

LEAST_AGREEMENT = 0.995
JOBS = {
    "responder": (imagery_runs(7), MOTOR_SETS),
    "no effect, default channels": (imagery_runs(3), ()),
    "own rate, zero phase": (
        imagery_runs(1, (6, 10, 14)),
        ("--rate", 160, "--zero-phase", "--channels", MOTOR_9),
    ),
    "64 channels": (imagery_runs(2), ("--channels", "all", "--windows", 2, "--step", 1)),
}


def agreement(decoded, counts):
    return np.mean(np.round(decoded["accuracy"] * decoded.summary["trials"]) == counts.sum(-1))


@pytest.fixture(scope="module")
def decode(public_data, tmp_path_factory):
    def run(runs, *words):
        return Decoded(tmp_path_factory.mktemp("out"), *map(public_data, runs), *FISTS, *words)

    return run


@pytest.fixture(scope="module")
def reference(decode):
    @cache
    def compute(job):
        runs, options = JOBS[job]
        decoded = decode(runs, *options, "--permutations", 31)
        problem = load_problem(decoded.path)
        np.testing.assert_array_equal(decoded["labels"], problem.labels)
        return decoded, fbcsp_vectorised.Sweep(problem).count_correct(problem.labels)

    return compute


@pytest.mark.parametrize("instruction_set", ["avx512", "avx2", "neon", "portable"])
@pytest.mark.parametrize("job", JOBS)
def test_curves_agree_with_numpy(decode, reference, job, instruction_set, record_property):
    probe = [VIGIL, "info", "none.edf", "--instruction-set", instruction_set]
    if "On this processor" in subprocess.run(probe, capture_output=True, text=True).stderr:
        pytest.skip(f"this processor does not run {instruction_set}")
    runs, options = JOBS[job]
    decoded = decode(runs, *options, "--permutations", 0, "--instruction-set", instruction_set)
    share = agreement(decoded, reference(job)[1])
    record_property("agreement", float(share))
    assert share >= LEAST_AGREEMENT


@pytest.mark.parametrize(
    "channels", [MOTOR_9, "C3,C4", "C3,Cz,C4", "C3,Cz,C4,CP3,CP4", "C3,Cz,C4,CP3,CPz,CP4"]
)
def test_curves_agree_with_scikit_learn(decode, channels):
    options = ("--channels", channels, "--windows", 1, "--step", 0.5, "--permutations", 0)
    decoded = decode(imagery_runs(4), *options)
    counts = fbcsp_plain.count_correct(load_problem(decoded.path))
    assert agreement(decoded, counts) >= LEAST_AGREEMENT


@pytest.mark.parametrize("job", ["responder", "no effect, default channels"])
def test_peaks_and_published_rules_agree_with_scipy(reference, job):
    decoded, counts = reference(job)
    found, times, accuracy = decoded.summary, decoded["times"], decoded["accuracy"]
    best, task, statistic = peaks.search(accuracy, times, (0.4, 4))
    baseline, _ = peaks.peak(accuracy[best], times, (-1, 0))
    assert found["best"]["index"] == best
    assert (found["peak_time"], found["baseline_peak_time"]) == (times[task], times[baseline])
    assert found["peak_accuracy"] == accuracy[best, task]
    assert found["smoothed_peak_accuracy"] == pytest.approx(statistic, abs=1e-9)

    by_fold = counts[best] / np.bincount(decoded["folds"])
    test = stats.ttest_rel(by_fold[task], by_fold[baseline], alternative="greater")
    assert found["p_baseline_ttest"] == pytest.approx(test.pvalue, rel=1e-9)
    assert found["binomial_bound"] == stats.binom.isf(0.01, 45, 0.5) / 45
    as_large = np.sum(decoded["null_max"] >= found["smoothed_peak_accuracy"])
    assert found["p_corrected"] == (as_large + 1) / 32


def test_a_responder_is_found_and_a_high_peak_alone_is_not(reference):
    responder = reference("responder")[0].summary
    assert (responder["verdict"], responder["p_corrected"]) == ("evidence", 1 / 32)
    assert responder["peak_accuracy"] >= 0.95
    other = reference("no effect, default channels")[0].summary
    assert other["verdict"] == "no evidence"
    assert other["rule_70_percent"]["fires"]
    assert other["rule_70_percent"]["null_rate"] > 0.9


def test_every_block_relabeling_agrees_with_numpy(tmp_path):
    options = (
        "--paradigm",
        "assessment",
        "--trials",
        36,
        "--block-drift",
        0.2,
        "--erd",
        0,
        "--channels",
        MOTOR_9,
    )
    file = tmp_path / summary("simulate", *options, "--out", tmp_path)["files"][0]
    decoded = Decoded(tmp_path / "out", file, "--classes", "left,right", "--step", 0.5)
    problem = load_problem(decoded.path)
    sweep = fbcsp_vectorised.Sweep(problem, cache_whitening=True)
    expected = []
    for others in combinations(range(1, 6), 2):
        labels = np.where(np.isin(problem.folds, (0, *others)), 0, 1)
        accuracy = sweep.count_correct(labels).sum(-1) / 36
        expected.append(peaks.search(accuracy, decoded["times"], (0.4, 7))[2])
    found = [decoded.summary["smoothed_peak_accuracy"], *decoded["null_max"]]
    np.testing.assert_allclose(sorted(found), sorted(expected), atol=1e-9)


def test_contributions_follow_the_papers_equations(reference):
    decoded = reference("responder")[0]
    best, problem = decoded.summary["best"], load_problem(decoded.path)
    time = list(decoded["times"]).index(decoded.summary["peak_time"])
    end = problem.window_ends[time]
    by_band, by_channel, patterns = [], 0, []
    for band in best["bands"]:
        epochs = problem.epochs[best["channel_set"]][BANDS.index(band)]
        covariances = np.array(
            [np.cov(x[:, end - round(125 * best["window"]) : end]) for x in epochs]
        )
        filters = fbcsp_plain.csp(covariances, problem.labels)[0]
        features = np.log(np.einsum("ck,ncd,dk->kn", filters, covariances, filters))
        bits = np.array([fbcsp_plain.information(f, problem.labels) for f in features]) / np.log(2)
        by_band.append(bits.mean())
        by_channel += np.abs(filters / np.linalg.norm(filters, axis=0)) @ bits / 4
        total = sum(covariance / np.trace(covariance) for covariance in covariances)
        patterns += [pattern / np.linalg.norm(pattern) for pattern in (total @ filters).T]
    np.testing.assert_allclose(decoded["contributions/band"][:, time], by_band, atol=1e-5)
    np.testing.assert_allclose(decoded["contributions/channel"][:, time], by_channel, atol=1e-4)
    likeness = np.abs(decoded["contributions/patterns"] @ np.transpose(patterns)).max(1)
    np.testing.assert_allclose(likeness, 1, atol=1e-5)


@pytest.mark.parametrize(
    ("band", "low", "high"),
    list(zip(BANDS, (0.5, 4, 8, 12, 18, 28), (4, 8, 12, 18, 28, 40), strict=True)),
)
def test_filters_are_minimum_phase_with_a_60_db_stop_band(tmp_path, band, low, high):
    taps = NoiseRun().decode(tmp_path, permutations=0)[f"filters/{band}"]
    hz, response = signal.freqz(taps, worN=1 << 15, fs=125)
    decibels = 20 * np.log10(np.abs(response))
    assert np.abs(decibels[(hz >= low) & (hz <= high)]).max() < 0.02
    assert decibels[(hz <= max(low - 2, 0)) | (hz >= high + 2)].max() < -60
    # Jensen's formula: only a minimum-phase filter starts with its gain's geometric mean.
    assert 20 * np.log10(taps[0]) == pytest.approx(decibels.mean(), abs=0.5)
