"""MNE objects and arrays give what the same recording gives as a file."""

import mne
import numpy as np
import pytest
import vigil

from tests.support.decoding import MOTOR_9, NoiseRun, imagery_runs
from tests.support.serving import QUICK

FEW = {**QUICK, "permutations": 15}
mne.set_log_level("error")


@pytest.fixture(scope="module")
def responder(tmp_path_factory):
    """Simulated, as a file and as MNE reads that file."""
    noise = NoiseRun()
    noise.data[2, noise.during("A")] *= 3
    path = noise.write(tmp_path_factory.mktemp("responder") / "run.edf")
    return path, mne.io.read_raw_edf(path, preload=True)


def assert_same_curves(result, expected):
    assert result.tables["trials"]["class"].tolist() == expected.tables["trials"]["class"].tolist()
    assert float((result.arrays["accuracy"] == expected.arrays["accuracy"]).mean()) >= 0.995


def test_raw_and_continuous_arrays(responder):
    path, raw = responder
    expected = vigil.decode(path, **FEW)
    assert expected.summary["peak_accuracy"] > 0.9
    assert_same_curves(vigil.decode(raw, **FEW), expected)
    described = {"sfreq": 125, "ch_names": raw.ch_names, "onsets": raw.annotations.onset}
    labels = raw.annotations.description
    assert_same_curves(
        vigil.decode(raw.get_data() * 1e6, **described, labels=labels, **FEW), expected
    )


def test_real_recordings_as_raw(public_data):
    paths = [public_data(name) for name in imagery_runs(7)]
    options = FEW | {"classes": "T1,T2", "task": (0.4, 4), "channels": MOTOR_9}
    raws = [mne.io.read_raw_edf(path) for path in paths]
    expected = vigil.decode(*paths, **options)
    assert_same_curves(vigil.decode(raws, **options), expected)
    assert_same_curves(vigil.decode(mne.concatenate_raws(raws), **options), expected)


def test_epochs_and_arrays_of_trials(tmp_path):
    """The epochs start early enough to hold all that the filters take from the recording."""
    noise = NoiseRun(trials=26)
    noise.labels, noise.onsets = noise.labels[1:], noise.onsets[1:]
    noise.data[2, noise.during("A")] *= 3
    path = noise.write(tmp_path / "run.edf")
    raw = mne.io.read_raw_edf(path)
    events, names = mne.events_from_annotations(raw)
    epochs = mne.Epochs(raw, events, names, tmin=-8, tmax=4, baseline=None)
    expected = vigil.decode(path, **FEW)
    assert_same_curves(vigil.decode(epochs, **FEW), expected)
    described = {"sfreq": 125, "ch_names": raw.ch_names, "tmin": -8, "unit": "V"}
    labels = (events[:, 2] - 1).astype(float)
    result = vigil.decode(
        epochs.get_data(), **described, labels=labels, **FEW | {"classes": [0, 1]}
    )
    assert float((result.arrays["accuracy"] == expected.arrays["accuracy"]).mean()) >= 0.995


def test_crops_bad_spans_bad_channels_and_triggers_are_respected(responder):
    raw = responder[1].copy()
    pulses = np.zeros((1, raw.n_times))
    pulses[0, [2000, 3000]] = 7
    stim = mne.io.RawArray(pulses, mne.create_info(["STI 014"], 125, "stim"))
    raw.add_channels([stim], force_update_info=True)
    raw.annotations.append(29.5, 0.5, "BAD_movement")
    raw.info["bads"] = ["P4"]
    raw.crop(10)
    result = vigil.decode(raw, **FEW, channels="all")
    kept = [onset - 10 for onset in NoiseRun().onsets if onset > 10 and onset != 29]
    assert result.tables["trials"]["onset"].tolist() == kept
    assert result.summary["channel_sets"][0]["channels"] == raw.ch_names[:7]
    assert vigil.info(raw).summary["events"]["7"] == 2


def test_a_recording_in_memory_is_uploaded_once(responder, server):
    first = vigil.info(responder[1], server=server.address)
    sent = server.metric("vigil_uploaded_bytes_total")
    assert vigil.info(responder[1].copy(), server=server.address).files == first.files
    assert server.metric("vigil_uploaded_bytes_total") == sent > 0


def test_companion_files_reach_the_server(responder, tmp_path):
    header = tmp_path / "run.vhdr"
    pytest.importorskip("pybv")
    mne.export.export_raw(header, responder[1])
    assert sum(vigil.info(header).summary["events"].values()) >= 24
    assert len(vigil.info(header).arrays["inputs/name"]) == 3


@pytest.mark.parametrize(
    ("data", "described", "message"),
    [
        (np.zeros(9), {}, "shape"),
        (np.zeros((4, 2, 9)), {"sfreq": 125}, "needs ch_names, labels, tmin"),
        (np.zeros((9, 2)), {"sfreq": 125, "ch_names": ["C3", "C4"]}, "last axis"),
        (np.zeros((1, 9)), {"sfreq": 125, "ch_names": ["C3"], "labels": [1]}, "0 onsets and 1"),
        ({"C3": []}, {}, "no recording"),
    ],
)
def test_an_array_that_is_not_described_is_refused(data, described, message):
    with pytest.raises(vigil.InputError, match=message):
        vigil.decode(data, **described, **FEW)
