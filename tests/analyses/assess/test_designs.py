"""Which trials are exchanged, and when no test is valid."""

import pytest

from tests.support import shams
from tests.support.assessing import Assessed, assess_shams, simulated
from tests.support.decoding import NoiseRun
from tests.support.program import refusal

ARMS = ("--classes", "left,right")


def noise_with(labels, path, seed=0):
    run = NoiseRun(trials=len(labels) + len(labels) % 2, seed=seed)
    run.labels, run.onsets = list(labels), run.onsets[: len(labels)]
    return run.write(path)


def test_a_volunteers_imagery_against_rest_is_paired(volunteer, tmp_path):
    found = Assessed(tmp_path, *volunteer(7), "--classes", "T1+T2,T0")
    assert (found.conclusion, found.summary["design"]) == ("evidence", "paired")
    assert found.summary["class_trials"] == [45, 45]
    assert found.summary["task"] == {"start": 0.5, "end": 4.1}
    assert found.control("before the cue")["outcome"] == "not checked"


def test_drift_does_not_favour_the_later_of_each_pair(sham_runs, tmp_path):
    runs = sham_runs(order="turns")
    for run in runs:
        shams.add_drift(run)
        shams.add_drift(run)
    found = assess_shams(runs, tmp_path)
    assert found.summary["design"] == "paired"
    assert found.summary["p"] > 0.05


def test_short_regular_blocks_are_exchanged_whole(tmp_path):
    file = noise_with("AAABBB" * 4, tmp_path / "run.edf")
    found = Assessed(tmp_path / "out", file, "--classes", "A,B")
    assert (found.summary["design"], found.summary["p_floor"]) == ("blocks", 1 / 35)


def test_the_command_paradigm(tmp_path):
    files = simulated(tmp_path, "--paradigm", "command", "--erd", 0.6)
    found = Assessed(tmp_path / "out", *files, "--classes", "command,rest")
    assert (found.conclusion, found.summary["design"]) == ("evidence", "paired")
    assert found.summary["headline"] == "Evidence of command following"


def test_assessment_runs_of_three_and_three_blocks(tmp_path):
    files = simulated(
        tmp_path, "--paradigm", "assessment", "--runs", 2, "--trials", 48, "--erd", 0.6
    )
    both = Assessed(tmp_path / "out", *files, *ARMS)
    assert (both.conclusion, both.summary["p"], both.summary["p_error"]) == ("evidence", 1 / 200, 0)
    one = Assessed(tmp_path / "out", files[0], *ARMS)
    assert (one.conclusion, one.summary["p_floor"]) == ("inconclusive", 0.1)
    assert "second such run" in one.summary["reason"]
    assert "--rest" in one.summary["advice"]
    quiet = Assessed(tmp_path / "out", files[0], *ARMS, "--rest", "-2:0")
    assert quiet.summary["headline"] == "Evidence of a sustained response to the cue"
    assert (quiet.summary["trials"], quiet.summary["task"]["end"]) == (48, 2.5)
    assert "command following" not in (tmp_path / "out/report.html").read_text()


def test_runs_of_different_designs_and_classes_pool_into_one_p(tmp_path):
    files = simulated(tmp_path, "--paradigms", "assessment,qa", "--trials", 36, "--erd", 0.7)
    joined = Assessed(tmp_path / "out", *files, "--classes", "left+yes,right+no")
    apart = Assessed(
        tmp_path / "out", *files, "--file-classes", "left,right", "--file-classes", "no,yes"
    )
    for found in (joined, apart):
        assert (found.conclusion, found.summary["design"]) == ("evidence", "mixed")
        assert (found.summary["runs"], found.summary["trials"]) == (2, 72)


@pytest.mark.parametrize("design", ["auto", "random", "blocks"])
def test_all_of_one_class_and_then_the_other(design, tmp_path):
    file = noise_with("A" * 15 + "B" * 15, tmp_path / "run.edf")
    found = Assessed(tmp_path / "out", file, "--classes", "A,B", "--design", design)
    assert (found.conclusion, found.summary["p"]) == ("inconclusive", 1)
    assert "before all of the other" in found.summary["reason"]


def test_one_file_a_class(tmp_path):
    files = [noise_with(label * 12, tmp_path / f"{n}.edf", n) for n, label in enumerate("ABAB")]
    found = Assessed(tmp_path / "out", *files, "--classes", "A,B")
    assert found.conclusion == "inconclusive"
    assert "No file holds both classes" in found.summary["reason"]


def test_files_with_unequal_shares_of_the_classes(tmp_path):
    files = []
    for seed, labels in enumerate(("AABAAABAAAABAABAAABA", "BBABBBBABBABBBABBABB")):
        run = NoiseRun(trials=20, seed=seed)
        run.labels = list(labels)
        run.data[2] *= 1 + 2 * seed
        files.append(run.write(tmp_path / f"{seed}.edf"))
    assert Assessed(tmp_path / "out", *files, "--classes", "A,B").conclusion == "no evidence"


@pytest.mark.parametrize(
    ("labels", "needed"),
    [
        ("AB", "6 pairs"),
        ("ABBAAB", "4 trials of each class"),
        ("AB" * 5, "6 pairs"),
    ],
)
def test_too_few_trials_say_how_many_are_needed(labels, needed, tmp_path):
    found = Assessed(tmp_path / "out", noise_with(labels, tmp_path / "run.edf"), "--classes", "A,B")
    assert found.conclusion == "inconclusive"
    assert needed in found.summary["reason"]


def test_a_cue_marked_twice_is_one_trial(tmp_path):
    run = NoiseRun()
    once = Assessed(tmp_path / "once", run.write(tmp_path / "once.edf"), "--classes", "A,B")
    run.onsets += [onset + 0.03 for onset in run.onsets]
    run.labels *= 2
    twice = Assessed(tmp_path / "twice", run.write(tmp_path / "twice.edf"), "--classes", "A,B")
    assert (twice.summary["trials"], twice.summary["p"]) == (24, once.summary["p"])
    assert twice.warns("24 events not counted")
    run.labels[-1] = "B" if run.labels[-1] == "A" else "A"
    rivals = run.write(tmp_path / "rivals.edf")
    assert "share most of their samples" in refusal(
        "assess", rivals, "--classes", "A,B", cwd=tmp_path
    )


def test_a_task_that_runs_into_the_next_cue_is_cut(tmp_path):
    file = NoiseRun().write(tmp_path / "run.edf")
    found = Assessed(tmp_path / "out", file, "--classes", "A,B", "--task", "0.2:8")
    assert found.summary["task"] == {"start": 0.2, "end": 5}
    assert found.warns("cut at 5 s")
    assert found.warns("starts at 0.2 s")
    late = Assessed(tmp_path / "out", file, "--classes", "A,B", "--cue-length", 1.5)
    assert late.summary["task"]["start"] == 2


def test_a_plus_joins_events_unless_a_label_holds_it(tmp_path):
    file = noise_with(["go", "go+stop", "stop", "C+", "rest"] * 6, tmp_path / "run.edf")

    def counts(classes):
        words = ("--classes", classes, "--design", "random")
        return Assessed(tmp_path / "out", file, *words).summary["class_trials"]

    assert counts("go+stop,rest") == [6, 6]
    assert counts("stop+go,C+") == [12, 6]
    assert counts("go+stop+C+,rest+stop") == [12, 12]
    assert "no event is called 'stpo'" in refusal(
        "assess", file, "--classes", "go+stpo,rest", cwd=tmp_path
    )
    other = noise_with(["go", "stop", "rest"] * 6, tmp_path / "other.edf", 1)
    assert "one event in some files" in refusal(
        "assess", file, other, "--classes", "go+stop,rest", cwd=tmp_path
    )
