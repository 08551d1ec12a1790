"""Mistyped commands, folders of recordings, and --check. All signals are simulated."""

import csv

import pytest

from tests.recordings import writers
from tests.recordings.sessions import CUES, QUICK, noise, session
from tests.support.program import refusal, run, summary


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("decod a.edf", "Did you mean decode?"),
        ("jobs fecth 1", "Did you mean fetch?"),
        ("decode a.edf --clases a,b", "Did you mean --classes?"),
        ("decode a.edf --perm=9", "Did you mean --permutations?"),
        ("info a.edf --trigger_channel 3", "Did you mean --trigger-channel?"),
        ("info a.edf -json", "Did you mean --json?"),
        ("info a.edf \u2014json", "Did you mean --json?"),
        ("info a.edf --zzz", "has no option --zzz. `vigil info --help`"),
        ("info a.edf --interpolate splien", "Did you mean spline?"),
        ("decode a.edf --classes a,b --channels C3 Cz C4", "--channels C3,Cz,C4"),
        ("decode --channels C3, Cz, C4 a.edf --classes a,b", "--channels C3,Cz,C4."),
        ("decode a.edf --classes left right", "--classes left,right"),
        ("decode a.edf --classes a,b --task 0.4 3.5", "--task 0.4:3.5"),
        ("decode --classes a,b missing.edf", "missing.edf: no such file"),
    ],
)
def test_a_slip_is_explained(tmp_path, words, told):
    session(tmp_path)
    assert told in refusal(*words.split(), cwd=tmp_path)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data/later").mkdir(parents=True)
    session(tmp_path / "data", name="anna_run1.edf")
    session(tmp_path / "data", name="anna_run2.edf", C3=noise(seed=50))
    session(tmp_path / "data/later", name="S002R04.edf", C3=noise(seed=51))
    (tmp_path / "data/notes.txt").write_text("Not a recording.\n")
    (tmp_path / "data/cues.csv").write_text("onset,duration,value\n" + "1,0,1\n" * 300)
    return tmp_path / "data"


def test_info_gives_a_row_for_each_recording(folder, tmp_path):
    writers.brainvision(folder / "b.vhdr")
    writers.mff(folder / "c.mff")
    (folder / "d.edf").write_bytes(b"not EDF")
    names = ["anna_run1.edf", "anna_run2.edf", "b.vhdr", "c.mff", "d.edf", "later/S002R04.edf"]
    rows = summary("info", "data", "--out", "out", cwd=tmp_path)["recordings"]
    assert [row["file"] for row in rows] == [f"data/{name}" for name in names]
    assert [row["file"] for row in rows if "error" in row] == ["data/d.edf"]
    assert rows[0] == summary("info", "data/anna_run1.edf", cwd=tmp_path)
    with (tmp_path / "out/recordings.csv").open() as file:
        assert [row["eeg_channels"] for row in csv.DictReader(file)] == list("663306")
    lines = run("info", "b.vhdr", "anna_run1.edf", cwd=folder).stdout.splitlines()
    assert lines[2].split() == [
        "anna_run1.edf",
        "EDF+C",
        "100",
        "84",
        "6",
        "0",
        "left",
        "(8),",
        "right",
        "(8)",
    ]


def test_a_study_of_a_plain_folder_drafts_its_table(folder, tmp_path):
    assert summary("study", folder) == {"draft": str(folder / "study.csv"), "recordings": 3}
    draft = (folder / "study.csv").read_text("utf-8-sig")
    assert [
        (r["participant"], r["file"], r["classes"]) for r in csv.DictReader(draft.split("\n"))
    ] == [
        ("anna", "anna_run1.edf", "left;right"),
        ("anna", "anna_run2.edf", "left;right"),
        ("S002", "later/S002R04.edf", "left;right"),
    ]
    assert "is there already" in refusal("study", folder)
    found = summary("study", folder / "study.csv", *QUICK, "--out", tmp_path / "out")
    assert (len(found["participants"]), found["failures"]) == (2, [])


@pytest.mark.parametrize(
    "words",
    [
        ["decode", "a.edf", "--classes", "left,right", *QUICK],
        ["crossval", "a.edf", "--classes", "left,right", "--permutations", "9"],
        ["itpc", "a.edf", "--event", "left", "--epoch", "4"],
        ["info", "a.edf"],
    ],
)
def test_check_gives_the_warnings_of_the_run(tmp_path, words):
    session(tmp_path, [*CUES, (1, "Left"), (2, "lfet"), (30, "BAD_x", 1)], X1=noise())
    checked = summary(*words, "--check", cwd=tmp_path)["warnings"]
    ran = summary(*words, "--out", "out", cwd=tmp_path)["warnings"]
    assert len(checked) >= 3
    assert set(checked) <= set(ran)
    # The others are about the result.
    assert {warning for warning in ran if "a.edf" in warning or "possible p" in warning} <= set(
        checked
    )
    assert "were merged" in " ".join(run(*words, "--check", cwd=tmp_path).stderr.split())
