"""`vigil crossval` beside scikit-learn's permutation_test_score, on a simulated run."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sklearn.model_selection import RepeatedKFold, permutation_test_score
from sklearn.svm import SVC

from benchmarks.measure import ONE_CORE, core_seconds, print_race, run_measured
from tests.support.crossval import ARMS, MOTOR_25, Compared, simulate_blocks

RELABELINGS = 1000
REPEATS = 10


def sklearn_seconds(kernel: str, data: Any, labels: Any, repeats: int, relabelings: int) -> float:
    """For the whole job, scaled up from fewer fits; every fit costs the same."""
    folds = RepeatedKFold(n_splits=4, n_repeats=repeats, random_state=0)
    test = partial(permutation_test_score, cv=folds, n_permutations=relabelings)
    seconds = core_seconds(lambda: test(SVC(kernel=kernel), data, labels))
    return seconds * (REPEATS / repeats) * (RELABELINGS + 1) / (relabelings + 1)


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        file = simulate_blocks(folder, 8, 120, "--block-drift", 0.1, "--channels", MOTOR_25)
        job = (file, *ARMS, "--features", "fourier", "--electrodes", "all", "--schemes", 6)
        saved = Compared(folder / "saved", *job, "--permutations", 0, "--save-features")
        features = saved["features/0/fourier_all"].reshape(120, -1).astype(float)
        labels = saved.table("trials")["class"].to_numpy(str)
        size = ("--permutations", RELABELINGS, "--repeats", REPEATS)
        usage = run_measured("crossval", *job, *size, *ONE_CORE, "--out", folder)

    # The peers are given their features ready and scaled, and the second its kernel too.
    features = (features - features.mean(0)) / features.std(0)
    peers = {
        "SVC, linear": sklearn_seconds("linear", features, labels, 1, 3),
        "SVC, precomputed": sklearn_seconds("precomputed", features @ features.T, labels, 10, 19),
    }
    print_race("crossval", "Core seconds", usage.cpu_s, peers)
