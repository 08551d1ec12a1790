"""Notes, names and channels as people and exporters write them. All signals are simulated."""

# ruff: noqa: RUF001
import unicodedata

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.recordings import writers
from tests.recordings.converted import convert
from tests.recordings.sessions import CUES, SCALP, decoded, noise, session
from tests.support.program import refusal, summary

TEN_TWENTY = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
]


def decomposed(text):
    return unicodedata.normalize("NFD", text)


def test_spellings_of_a_note_make_one_class(tmp_path):
    spellings = {
        "left": ["pé gauche", "PÉ  Gauche", decomposed("pé\u00a0gauche"), "ｐé\u3000gauche\u200b"],
        "right": ["SAĞ KIRIK", "sağ kırık"],
    }
    notes = [(t, spellings[c][i % len(spellings[c])]) for i, (t, c) in enumerate(CUES)]
    found = decoded(session(tmp_path, notes), "--classes", "Pé gauche,sağ kırık")
    assert found["trials"] == len(CUES)
    assert any("were merged" in warning for warning in found["warnings"])


def test_a_near_miss_is_left_out_and_named(tmp_path):
    notes = [*CUES[2:], (CUES[0][0], "lfet"), (CUES[1][0], "right (again)"), (1, "rest")]
    found = decoded(session(tmp_path, notes))
    told = " ".join(found["warnings"])
    assert found["trials"] == len(CUES) - 2
    assert '"lfet" (1)' in told and '"right (again)" (1)' in told and "rest" not in told


def test_a_note_that_is_tied_to_channels_counts_once(tmp_path):
    notes = [(0.5, "left@@C3"), (0.5, "left@@C4"), (1, "right@@C3"), (1, "right")]
    edf = writers.edf(tmp_path / "a.edf", {"C3": writers.SIGNAL[0]}, notes=notes)
    markers = ["Comment,left,51,1,1", "Comment,left,51,1,3", "Comment,right,101,1,0"]
    for path in (edf, writers.brainvision(tmp_path / "a.vhdr", markers=markers)):
        assert convert(path).events == [(0.5, "left"), (1, "right")]


def test_notes_with_no_nul_after_the_stamp_keep_their_times(tmp_path):
    notes = [(0.5, "right"), (1.25, "left", 0.5), (1.5, "+1")]
    ours = convert(writers.edf(tmp_path / "a.edf", {"C3": noise(2)}, notes=notes, joined=True))
    assert ours.events == [note[:2] for note in notes]
    assert list(ours.durations) == [0, 0.5, 0]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["левая", "правая"]),
        ("cp1251", ["ВС", "СМС"]),
        ("cp1251", ["Левая рука", "Правая рука"]),
        ("gbk", ["左手", "右手"]),
        ("gbk", ["植物状态", "微意识"]),
        ("gbk", ["分组", "状态"]),
        ("shift_jis", ["左手", "右手"]),
        ("shift_jis", ["ひだり", "テニス"]),
        ("euc_kr", ["왼손", "오른손"]),
        ("cp1252", ["mãos", "pés"]),
        ("cp1252", ["Füße", "Hände"]),
        ("cp1252", ["Éveil", "atenção"]),
    ],
)
def test_legacy_code_pages_in_notes_and_tables(tmp_path, encoding, labels):
    notes = [(t, label.encode(encoding)) for t, label in enumerate(labels)]
    path = writers.edf(tmp_path / "a.edf", {"C3": noise(2)}, notes=notes)
    assert convert(path).labels == labels
    table = tmp_path / "cues.csv"
    table.write_text(f"onset;label\n0;{labels[0]}\n1;{labels[1]}\n", encoding)
    ours = convert(path, "--events", table)
    assert ours.labels == labels
    assert "--encoding" in ours.warnings


def test_a_code_page_that_cannot_be_guessed_is_given(tmp_path):
    path = writers.edf(tmp_path / "a.edf", {"C3": noise(2)}, notes=[(1, "ręka".encode("cp1250"))])
    ours = convert(path, "--encoding", "windows-1250")
    assert (ours.labels, ours.warnings) == (["ręka"], "")
    assert "no encoding called 'klingon'" in refusal("info", path, "--encoding", "klingon")


def eeg_in(path, *options):
    found = summary("info", path, *options)
    pairs = zip(found["channels"], found["channel_types"], strict=True)
    return [name for name, kind in pairs if kind == "eeg"], " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("pattern", "others"),
    [
        ("{}", ["A1", "A2", *(f"X{n}" for n in range(1, 25)), "DC1", "OSAT", "PR"]),
        ("EEG {}-REF", ["EEG EKG1-REF", "EEG ROC-REF", "EEG 26-REF", "PHOTIC-REF", "IBI"]),
        ("EEG {}-G2", ["MKR+-MKR-", "ECG1+-ECG1-", "PULS+-PULS-", "BEAT+-BEAT-"]),
        ("POL {}", ["POL E", "POL $A1", "POL DC01"]),
        ("EEG.{}", ["EEG.Counter", "EEG.Interpolated", *(f"CQ.{n}" for n in TEN_TWENTY)]),
        ("RAW_{}", [f"{band}_{n}" for band in ("Alpha", "HSI") for n in TEN_TWENTY]),
        ("{} (A1)", ["Cal"]),
        ("{}-CPz", ["Sp1-CPz"]),
    ],
)
def test_only_scalp_channels_are_eeg(tmp_path, pattern, others):
    scalp = [pattern.format(name) for name in TEN_TWENTY]
    path = writers.edf(tmp_path / "a.edf", {name: noise(1) for name in scalp + others})
    assert eeg_in(path)[0] == scalp
    assert convert(path, "--channels", "C3,T7").channels == [scalp[7], scalp[8]]


def test_unused_inputs_stay_out_of_the_reference_unless_asked_for(tmp_path):
    signals = {name: noise(4, seed) for seed, name in enumerate([*TEN_TWENTY, "X1", "EEG 26"])}
    signals["X1"] *= 100
    path = writers.edf(tmp_path / "a.edf", signals)
    assert "X1, EEG 26" in eeg_in(path)[1]
    stored = convert(path).data
    referred = convert(path, "--reference", "average", "--channels", "Fp1").data[0]
    assert_allclose(referred, stored[0] - stored[:19].mean(0), atol=1e-4)
    named = convert(path, "--reference", "average", "--channels", "Fp1,X1").data
    assert_allclose(named, stored[[0, 19]] - stored[:20].mean(0), atol=1e-3)
    assert eeg_in(path, "--keep-unplaced") == (list(signals), "")


def test_a_bipolar_chain_and_a_numbered_cap_keep_all_their_channels(tmp_path):
    for names in (["Fp1-F3", "F3-C3", "C3-P3", "P3-O1"], ["E1", "E2", "E3", "Cz"]):
        path = writers.edf(tmp_path / "a.edf", {name: noise(1) for name in names})
        assert eeg_in(path) == (names, "")


def test_an_unused_input_is_not_decoded(tmp_path):
    path = session(tmp_path, X1=noise(seed=99))
    (used,) = decoded(path, "--channels", "all")["channel_sets"]
    assert sorted(used["channels"]) == sorted(SCALP)


def test_positions_as_angles(tmp_path):
    (tmp_path / "cap.txt").write_text("Site\tTheta\tPhi\nC3\t-45\t0\nCz\t0\t0\nC4\t90\t90\n")
    ours = convert(writers.brainvision(tmp_path / "a.vhdr"), "--positions", tmp_path / "cap.txt")
    half = np.sqrt(0.5)
    assert_allclose(ours.positions / 0.095, [[-half, 0, half], [0, 0, 1], [0, 1, 0]], atol=1e-9)


def test_sidecars_are_inherited_and_the_nearest_wins(tmp_path):
    folder = tmp_path / "bids/sub-01/ses-1/eeg"
    folder.mkdir(parents=True)
    path = writers.brainvision(folder / "sub-01_ses-1_task-mi_eeg.vhdr")
    (tmp_path / "events.tsv").write_text("onset\ttrial_type\n1\toutside the data set\n")
    (tmp_path / "bids/task-mi_channels.tsv").write_text("name\ttype\tstatus\nC3\tEEG\tbad\n")
    (tmp_path / "bids/task-rest_channels.tsv").write_text("name\ttype\tstatus\nCz\tEEG\tbad\n")
    for found in (summary("info", path), summary("info", path.name, cwd=folder)):
        assert (found["bad_channels"], found["events"]) == (["C3"], {})
    (tmp_path / "bids/sub-01/sub-01_channels.tsv").write_text("name\ttype\tstatus\nC4\tEEG\tbad\n")
    assert convert(path).bad == ["C4"]
