"""Every labelling's score against NumPy and SciPy, in designs small enough to enumerate."""

from dataclasses import replace
from itertools import combinations, product

import mne
import numpy as np
import pytest

from tests.reference import direct_test
from tests.support import shams
from tests.support.assessing import assess_shams

TASK = (0.5, shams.TASK_S)


def assess_with_features(runs, folder):
    found = assess_shams(runs, folder, "--keep-noisy")
    stored = [mne.io.read_raw(folder / f"{n}.edf", verbose="error") for n in range(len(runs))]
    signals = [(raw.get_data() * 1e6, raw.annotations.onset) for raw in stored]
    hands = (runs[0].names.index("C3"), runs[0].names.index("C4"))
    return found, direct_test.features(signals, shams.RATE, TASK), hands


def signs_of(count, firsts):
    return [np.where(np.isin(range(count), chosen), 1.0, -1.0) for chosen in firsts]


def assert_agrees(found, expected, labels, truth):
    observed = expected[np.flatnonzero(np.abs(labels @ truth) == len(truth))[0]]
    scores = np.append(found["null_scores"], found["score"])
    assert found.summary["exhaustive"]
    assert found["score"][0] == pytest.approx(observed, abs=1e-3)
    np.testing.assert_allclose(np.sort(scores), np.sort(expected), atol=1e-3)
    assert found.summary["p"] == pytest.approx(np.mean(expected >= observed))
    assert found.summary["p_floor"] == pytest.approx(1 / len(expected))


def test_random_order(sham_runs, tmp_path):
    is_a = np.array([letter == "A" for letter in "ABBABAABBBAB"])
    run = sham_runs()[0]
    run = replace(run, onsets=run.onsets[:12], is_a=is_a)
    found, sets, hands = assess_with_features([run], tmp_path)
    labels = np.array(signs_of(12, combinations(range(12), 5)))
    assert found.summary["design"] == "random"
    expected = direct_test.shuffled_scores(sets, labels, np.zeros(12), hands)
    assert_agrees(found, expected, labels, 2.0 * is_a - 1)


def test_pairs(sham_runs, tmp_path):
    run = sham_runs(5, order="turns", montage=shams.DU_BOIS)[0]
    found, sets, hands = assess_with_features([run], tmp_path)
    labels = np.array([(1, *rest) for rest in product((1.0, -1.0), repeat=9)])
    assert found.summary["design"] == "paired"
    assert_agrees(
        found, direct_test.paired_scores(sets, labels, run.onsets, hands), labels, np.ones(10)
    )


def test_blocks_of_two_runs(sham_runs, tmp_path):
    is_a = np.arange(24) // 4 % 2 == 0
    runs = [replace(run, onsets=3 + 4.8 * np.arange(24), is_a=is_a) for run in sham_runs(7)[:2]]
    found, sets, hands = assess_with_features(runs, tmp_path)
    blocks = sets.reshape(len(sets), 12, 4, *sets.shape[2:]).mean(2)
    orders = signs_of(6, combinations(range(6), 3))
    labels = np.array([[*a, *b] for a, b in product(orders, orders) if a[0] > 0])
    assert found.summary["design"] == "blocks"
    expected = direct_test.shuffled_scores(blocks, labels, np.arange(12) // 6, hands)
    assert_agrees(found, expected, labels, np.tile([1.0, -1.0], 6))
