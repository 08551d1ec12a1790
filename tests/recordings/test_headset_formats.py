"""V-Amp, FieldTrip, g.Recorder and OpenBCI, on simulated files that the tests write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.recordings import writers
from tests.recordings.converted import convert
from tests.recordings.writers import NAMES, RATE, SIGNAL
from tests.support.program import refusal

EEG = np.round(np.random.default_rng(0).normal(0, 20, (8, 700)), 2)
# Ten samples are lost.
COUNTS = np.r_[0:300, 310:710]


def eeg_of(ours):
    data = ours.data[np.array(ours.types) == "eeg"]
    return data[:, ~np.isnan(data[0])]


def test_vamp_has_a_column_more_than_it_says(tmp_path):
    data = np.vstack([SIGNAL, np.ones(200)]).T.astype("<f4").tobytes()
    ours = convert(writers.brainvision(tmp_path / "a.ahdr", markers=["S,S  1,51,1,0"], data=data))
    assert (ours.channels, ours.events, ours.warnings) == (NAMES, [(0.5, "S  1")], "")
    assert_array_equal(ours.data, SIGNAL)


def test_fieldtrip_epochs(tmp_path):
    trials = np.hsplit(np.tile(SIGNAL, 3) + np.arange(600), 4)
    data = writers.fieldtrip_fields(
        trials, -0.2, trialinfo=[[2, 9], [1, 9], [1, 9], [2, 9]], sampleinfo=np.ones((4, 2))
    )
    ours = convert(writers.mat(tmp_path / "a.mat", data=data))
    assert (ours.channels, ours.rate, ours.epoch_start) == (NAMES, RATE, -0.2)
    assert ours.events == [(0.2, "2"), (1.7, "1"), (3.2, "1"), (4.7, "2")]
    assert_array_equal(ours.data, trials)


def test_fieldtrip_trials_of_several_lengths(tmp_path):
    data = writers.fieldtrip_fields(np.hsplit(SIGNAL, [80]), -0.1, trialinfo=[[1], [2]])
    ours = convert(writers.mat(tmp_path / "a.mat", data=data))
    assert (ours.segment_starts, ours.events) == ([0, 0.8], [(0.1, "1"), (0.9, "2")])
    assert_array_equal(ours.data, SIGNAL)


def test_fieldtrip_continuous_with_its_events(tmp_path):
    events = np.array(
        [("trigger", 1051.0, 7.0)], [(name, object) for name in ("type", "sample", "value")]
    )
    data = writers.fieldtrip_fields([SIGNAL], sampleinfo=[[1001, 1200]], cfg={"event": events})
    path = writers.mat(tmp_path / "a.mat", data=data, other=data)
    assert "--variable: data, other" in refusal("info", path)
    ours = convert(path, "--variable", "data")
    assert (ours.events, ours.epoch_start) == ([(0.5, "7")], None)
    assert_array_equal(ours.data, SIGNAL)


def test_grecorder(tmp_path):
    ours = convert(writers.grecorder(tmp_path / "a.hdf5"))
    assert (ours.channels, ours.rate) == (NAMES, RATE)
    assert ours.events == [(0.5, "left"), (1.5, "right")]
    assert_array_equal(ours.data, SIGNAL)
    bare = convert(writers.grecorder(tmp_path / "a.hdf5", described=False))
    assert (bare.channels, bare.labels) == (["Ch1", "Ch2", "Ch3"], ["7", "8"])


def test_openbci_gui(tmp_path):
    path = writers.openbci(tmp_path / "a.txt", COUNTS, EEG, 2 * (COUNTS == 500))
    path.write_text(path.read_text() + "198.0, 1.5")
    ours = convert(path)
    assert (ours.rate, ours.segment_starts, ours.events) == (250, [0, 1.24], [(2, "2")])
    assert_allclose(eeg_of(ours), EEG, rtol=1e-6)


def test_a_loss_longer_than_the_counter_shows_in_the_stamps(tmp_path):
    counts = np.r_[0:300, 600:1000]
    assert convert(writers.openbci(tmp_path / "a.txt", counts, EEG, 0 * counts)).segment_starts == [
        0,
        2.4,
    ]


@pytest.mark.parametrize(
    ("head", "tail"),
    [
        ("", lambda row: ""),
        ("", lambda row: ",0.004,0.91,0.4" * (row % 10 == 8)),
        ("", lambda row: ",0.004,0.91,0.4" * (row % 10 == 0)),
        ("", lambda row: f",0.004,0.9{row % 7},0.4"),
        ("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", lambda row: ",0,1,0,15:31:23.878"),
    ],
)
def test_a_wrapping_counter_is_no_eeg(tmp_path, head, tail):
    rows = [",".join(map(str, [c % 256, *EEG[:, r]])) + tail(r) for r, c in enumerate(COUNTS)]
    (tmp_path / "a.csv").write_text(head + "\n".join(rows))
    ours = convert(tmp_path / "a.csv", *([] if head else ["--input-rate", 250]))
    assert ours.segment_starts == [0, 1.24]
    assert_allclose(eeg_of(ours), EEG, rtol=1e-6)


def test_openbci_card_in_hexadecimal(tmp_path):
    stored = np.rint(EEG * 100).astype(int)
    rows = [
        ",".join([f"{c % 256:02X}", *(f"{value & 0xFFFFFF:06X}" for value in stored[:, r])])
        + ",FF70,0C40,1F00" * (r % 10 == 0)
        for r, c in enumerate(COUNTS)
    ]
    (tmp_path / "OBCI_01.TXT").write_text("\n".join([*rows, "%STOP AT", "0001A2F0"]))
    ours = convert(tmp_path / "OBCI_01.TXT")
    assert (ours.rate, ours.segment_starts) == (250, [0, 1.24])
    assert_allclose(eeg_of(ours), stored * 0.022351744, rtol=1e-6)


def test_a_counter_in_any_column_of_a_matrix(tmp_path):
    matrix = np.vstack([EEG[:2], COUNTS % 128, EEG[2:4]])
    ours = convert(writers.mat(tmp_path / "a.mat", y=matrix, fs=100.0))
    assert ours.segment_starts == [0, 3.1]
    assert_allclose(eeg_of(ours), EEG[:4], rtol=1e-6)
