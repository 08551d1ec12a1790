"""What must not change a result."""

import h5py
import numpy as np
import pytest

from tests.support.decoding import Decoded, imagery_runs

OPTIONS = ("--task", "0.4:4", "--step", 0.2, "--permutations", 110)


def numbers_of(decoded):
    """Every numeric dataset."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "fiu":
            found[name] = item[()]

    with h5py.File(decoded.path) as file:
        file.visititems(keep)
    return found


@pytest.fixture(scope="module")
def decode(public_data, tmp_path_factory):
    def run(*words):
        files = map(public_data, imagery_runs(3))
        return Decoded(tmp_path_factory.mktemp("out"), *files, *OPTIONS, *words)

    return run


@pytest.fixture(scope="module")
def usual(decode):
    return decode("--classes", "T1,T2")


def test_the_thread_count_changes_no_byte(decode, usual):
    single = decode("--classes", "T1,T2", "--threads", 1)
    for file in usual.folder.iterdir():
        assert file.read_bytes() == (single.folder / file.name).read_bytes(), file.name


@pytest.mark.parametrize("size", [16, 45])
def test_the_unit_size_changes_no_number(decode, usual, size):
    split = decode("--classes", "T1,T2", "--unit-size", size)
    assert split.summary == usual.summary
    np.testing.assert_equal(numbers_of(split), numbers_of(usual))


def test_swapping_the_classes_changes_only_their_order(decode, usual):
    swapped = decode("--classes", "T2,T1")
    numbers = numbers_of(swapped)
    np.testing.assert_equal({**numbers, "labels": 1 - numbers["labels"]}, numbers_of(usual))
    reordered = {key: swapped.summary[key][::-1] for key in ("classes", "class_trials")}
    assert {**swapped.summary, **reordered} == usual.summary


def test_the_seed_changes_folds_and_relabelings(decode, usual):
    other = decode("--classes", "T1,T2", "--seed", 1)
    assert (other["folds"] != usual["folds"]).any()
    assert (other["null_max"] != usual["null_max"]).any()
