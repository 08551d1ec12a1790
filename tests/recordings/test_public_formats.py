"""Every public test file, against MNE or pyxdf."""

import mne
import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

from tests.recordings.converted import convert
from tests.support.program import refusal, summary

mne.set_log_level("ERROR")
pytestmark = pytest.mark.filterwarnings("ignore")

CONTINUOUS = [
    "bdf/test.bdf",
    "bdf/test_bdf_stim_channel.bdf",
    "brainvision/Analyzer_nV_Export.vhdr",
    "brainvision/test.vhdr",
    "brainvision/test_old_layout_latin1_software_filter.vhdr",
    "brainvision/test_units.vhdr",
    "brainvision/test_VAmp.ahdr",
    "brainvision/testv2.vhdr",
    "edf/chtypes_edf.edf",
    "edf/duplicate_channel_labels.edf",
    "edf/test.edf",
    "edf/test_edf_stim_channel.edf",
    "edf/test_reduced.edf",
    "edf/test_uneven_samp.edf",
    "edf/test_utf8_annotations.edf",
    "eeglab/test_raw.set",
    "eeglab/test_raw_2021.set",
    "eeglab/test_raw_event_duration.set",
    "eeglab/test_raw_h5.set",
    "egi/test_egi.raw",
    "egi/test_egi_multiepoch_paused.mff",
    "fif/bv_dig_raw.fif",
    "fif/test_bin_raw.fif",
    "gdf/test_1ch.gdf",
]


def read_with_mne(path):
    raw = mne.io.read_raw_egi(path) if path.suffix == ".raw" else mne.io.read_raw(path)
    if path.suffix == ".mff":  # MNE turns each event code into a channel; the file has none such
        raw.pick("eeg")
    return raw


def slower_channels(path):
    """MNE interpolates these by FFT, which rings and looks ahead; vigil holds each value."""
    if path.suffix != ".edf":
        return []
    extras = mne.io.read_raw_edf(path)._raw_extras[0]
    counts = extras["n_samps"][extras["sel"]]
    return np.flatnonzero(counts < counts.max())


@pytest.mark.parametrize("name", CONTINUOUS)
def test_samples_names_and_units(public_data, name):
    path = public_data("formats/" + name)
    raw, ours = read_with_mne(path), convert(path)
    assert (ours.channels, ours.rate) == (raw.ch_names, pytest.approx(raw.info["sfreq"]))
    expected = raw.get_data()
    if path.suffix == ".mff":  # MNE fills pauses with zeros; vigil says that they are missing
        paused = np.isnan(ours.data[0])
        skips = raw.annotations.duration[raw.annotations.description == "BAD_ACQ_SKIP"]
        assert paused.sum() == round(skips.sum() * ours.rate)
        assert not expected[:, paused].any()
        expected[:, paused] = np.nan
    for c in sorted(set(range(len(expected))) - set(slower_channels(path))):
        scale = 1e6 if ours.units[c] == "uV" else {"µS": 1e6, "uS": 1e6}.get(ours.units[c], 1)
        if ours.channels[c] == "DIG DTRIG":  # a trigger, which MNE takes for EEG in volts
            scale = 1e6
        assert_allclose(
            ours.data[c], expected[c] * scale, rtol=3e-7, atol=1e-9, err_msg=raw.ch_names[c]
        )


@pytest.mark.parametrize("name", ["edf/test_reduced.edf", "edf/test_uneven_samp.edf"])
def test_slower_channels_hold_the_stored_values(public_data, name):
    path = public_data("formats/" + name)
    ours = convert(path)
    assert "another rate" in ours.warnings
    for c in slower_channels(path):
        alone = mne.io.read_raw_edf(path, include=[ours.channels[c]])
        held = np.floor(np.arange(ours.data.shape[1]) * alone.info["sfreq"] / ours.rate + 1e-6)
        assert_allclose(
            ours.data[c], alone.get_data()[0, held.astype(int)] * 1e6, rtol=3e-7, atol=1e-9
        )


@pytest.mark.parametrize("name", CONTINUOUS)
def test_events(public_data, name):
    path = public_data("formats/" + name)
    raw, ours = read_with_mne(path), convert(path)
    if "stim" in raw and path.suffix != ".raw":
        found = mne.find_events(raw, consecutive=True, initial_event=True, shortest_event=1)
        raw.annotations.append(found[:, 0] / ours.rate, 0, found[:, 2].astype(str))
    if "DIG DTRIG" in raw.ch_names:
        raw.load_data().apply_function(lambda volts: np.rint(volts * 1e6), picks="DIG DTRIG")
        found = mne.find_events(
            raw, "DIG DTRIG", consecutive=True, initial_event=True, shortest_event=1
        )
        raw.annotations.append(found[:, 0] / ours.rate, 0, found[:, 2].astype(str))
    expected = []
    for note in raw.annotations:
        label = note["description"]
        if path.suffix in (".vhdr", ".ahdr") and label not in ours.labels:
            # vigil gives the marker's type only where the description alone would not do.
            kind, _, description = label.partition("/")
            label = description or kind
        if label != "BAD_ACQ_SKIP":  # a pause is a gap between segments, not an event
            expected.append((round((note["onset"] - raw.first_time) * ours.rate), label))
    got = [(round(t * ours.rate), label) for t, label in zip(ours.onsets, ours.labels, strict=True)]
    # MNE drops markers that lie beyond the last sample; vigil keeps them, to count as lost trials.
    assert sorted(event for event in got if event[0] <= raw.n_times) == sorted(expected)


def test_durations(public_data):
    for name in ("eeglab/test_raw_event_duration.set", "edf/test_utf8_annotations.edf"):
        path = public_data("formats/" + name)
        assert_allclose(convert(path).durations, mne.io.read_raw(path).annotations.duration)


def test_a_file_of_annotations_alone(public_data):
    path = public_data("formats/edf/SC4001EC-Hypnogram.edf")
    ours, notes = convert(path), mne.read_annotations(path)
    assert (ours.channels, ours.labels) == ([], list(notes.description))
    assert_array_equal([ours.onsets, ours.durations], [notes.onset, notes.duration])


@pytest.mark.parametrize(
    "name", ["eeglab/test_epochs.set", "eeglab/test_epochs_onefile.set", "fif/participant2-epo.fif"]
)
def test_epochs(public_data, name):
    path = public_data("formats/" + name)
    ours = convert(path)
    epochs = mne.read_epochs(path) if path.suffix == ".fif" else mne.read_epochs_eeglab(path)
    assert (ours.channels, ours.epoch_start) == (epochs.ch_names, pytest.approx(epochs.tmin))
    assert_allclose(ours.data, epochs.get_data() * 1e6, rtol=3e-7)
    # MNE joins the events of an EEGLAB epoch into one name; vigil keeps each at its own time.
    trial = (ours.onsets * ours.rate + 1e-6) // len(epochs.times)
    joined = ["/".join(np.array(ours.labels)[trial == t]) for t in range(len(epochs))]
    names = {code: label for label, code in epochs.event_id.items()}
    assert joined == [names[code] for code in epochs.events[:, 2]]
    locked = np.array(ours.segment_starts) - epochs.tmin
    assert np.abs(ours.onsets - locked[:, None]).min(axis=1).max() < 1e-6


@pytest.mark.parametrize("version", ["v7", "v73"])
def test_fieldtrip(public_data, version):
    path = public_data(f"formats/fieldtrip/raw_{version}.mat")
    raw, ours = mne.io.read_raw_fieldtrip(path, None), convert(path)
    assert (ours.channels, ours.rate) == (raw.ch_names, raw.info["sfreq"])
    assert_allclose(ours.data, raw.get_data(), rtol=3e-7)  # MNE leaves them in the file's unit
    path = public_data(f"formats/fieldtrip/epoched_{version}.mat")
    epochs, ours = mne.read_epochs_fieldtrip(path, None), convert(path)
    assert (ours.channels, ours.epoch_start) == (epochs.ch_names, pytest.approx(epochs.tmin))
    assert ours.labels == [str(code) for code in epochs.events[:, 2]]
    assert_allclose(ours.data, epochs.get_data(), rtol=3e-7)


@pytest.mark.parametrize("name", ["minimal", "empty_streams", "clock_resets"])
def test_xdf(public_data, name):
    path = public_data(f"formats/xdf/{name}.xdf")
    streams = [s for s in pyxdf.load_xdf(path)[0] if len(s["time_stamps"])]
    (eeg,) = [s for s in streams if s["info"]["channel_format"] != ["string"]]
    (markers,) = [s for s in streams if s is not eeg]
    ours = convert(path)
    present = np.flatnonzero(~np.isnan(ours.data[0]))
    assert_array_equal(ours.data[:, present], eeg["time_series"].T)
    assert len(ours.segment_starts) == len(eeg["info"]["segments"])
    assert ours.labels == [row[0] for row in markers["time_series"]]
    # vigil counts time in samples, so each marker must fall on the sample that pyxdf stamps alike.
    stamps = markers["time_stamps"]
    inside = (stamps >= eeg["time_stamps"][0]) & (stamps <= eeg["time_stamps"][-1])
    expected = np.interp(stamps, eeg["time_stamps"], present)
    assert_allclose(ours.onsets[inside] * ours.rate, expected[inside], atol=0.51)
    if name != "clock_resets":
        assert_allclose(ours.onsets, stamps - eeg["time_stamps"][0], atol=1e-4)


def test_bids_sidecars(public_data, tmp_path):
    folder = public_data("formats/bids/eeg_matchingpennies/sub-05/eeg")
    header = next(folder.glob("*.vhdr"))
    assert "holds no samples" in refusal("info", header)  # the samples are empty upstream
    for file in folder.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes() or bytes(4000))
    ours = convert(tmp_path / header.name)
    events, channels = (
        np.genfromtxt(next(folder.glob(f"*_{kind}.tsv")), str, delimiter="\t", skip_header=1)
        for kind in ("events", "channels")
    )
    assert ours.events == [(round(float(row[0]), 6), row[11]) for row in events]
    assert ours.bad == [row[0] for row in channels if row[3] == "bad"] != []
    by_hand = summary("info", tmp_path / header.name, "--event-column", "hand_raised")
    assert set(by_hand["events"]) == {"left", "right"}


def directions(positions):
    return positions / np.linalg.norm(positions, axis=1, keepdims=True)


@pytest.mark.parametrize("name", ["fif/bv_dig_raw.fif", "egi/test_egi_multiepoch_paused.mff"])
def test_positions_in_the_file(public_data, name):
    path = public_data("formats/" + name)
    ours = convert(path)
    expected = np.array([channel["loc"][:3] for channel in read_with_mne(path).info["chs"]])
    eeg = np.array(ours.types) == "eeg"
    assert_allclose(ours.positions[eeg], expected[eeg], atol=1e-6)


def test_positions_from_files(public_data):
    locs = public_data("formats/eeglab/eeglab_chan32.locs")
    montage = mne.channels.read_custom_montage(locs)
    names = ",".join(montage.ch_names)
    ours = convert(
        public_data("formats/eeglab/test_raw.set"), "--channel-names", names, "--positions", locs
    )
    assert_allclose(ours.positions, list(montage.get_positions()["ch_pos"].values()), atol=1e-6)

    chanlocs = public_data("headmodel/chanlocs.mat")
    known = {
        row["labels"].lower(): row for row in loadmat(chanlocs, simplify_cells=True)["chanlocs"]
    }
    ours = convert(public_data("eegmmidb/S001R04.edf"), "--positions", chanlocs)
    row = known["c3"]
    assert_allclose(
        directions(ours.positions[[ours.channels.index("C3..")]]),
        directions(np.array([[-row["Y"], row["X"], row["Z"]]])),
    )
