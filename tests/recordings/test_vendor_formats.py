"""The formats that are read through MNE, against MNE's own reading of the public files."""

import json
import os
import shutil
import sys

import mne
import numpy as np
import pytest
import vigil
from numpy.testing import assert_allclose

from tests.recordings.converted import convert
from tests.recordings.writers import NAMES, RATE, SIGNAL
from tests.support.program import refusal, run, summary

mne.set_log_level("ERROR")
pytestmark = pytest.mark.filterwarnings("ignore")

PERSYST = "persyst/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay"
PUBLIC = {
    "nihon-kohden/MB0400FU.EEG": mne.io.read_raw_nihon,
    "neuroscan/scan41_short.cnt": lambda path: mne.io.read_raw_cnt(path, data_format="int16"),
    "ant/test-user-annotation.cnt": mne.io.read_raw_ant,
    "curry/test_bdf_stim_channel Curry 7.dat": mne.io.read_raw_curry,
    PERSYST: mne.io.read_raw_persyst,
    "nicolet/test_nicolet_raw.data": lambda path: mne.io.read_raw_nicolet(path, "eeg"),
}


@pytest.fixture(autouse=True)
def this_python(monkeypatch):
    monkeypatch.setenv("VIGIL_PYTHON", sys.executable)


def nicolet(folder):
    """Simulated."""
    (folder / "a.head").write_text(
        f"start_ts=2015-01-01 12:00:00.000\nnum_samples=200\nsample_freq={RATE}\n"
        f"conversion_factor=0.5\nnum_channels=3\nelec_names=[{','.join(NAMES)}]\npat_id=424242\n"
    )
    (folder / "a.data").write_bytes((2 * SIGNAL.T).astype("<i2").tobytes())
    return folder / "a.data"


@pytest.mark.parametrize("name", PUBLIC)
def test_samples_names_and_events(public_data, name):
    path = public_data("formats/" + name)
    raw, ours = PUBLIC[name](path), convert(path)
    assert (ours.channels, ours.rate) == (raw.ch_names, raw.info["sfreq"])
    scale = np.where(np.array(ours.units) == "uV", 1e6, 1)[:, None]
    assert_allclose(ours.data, raw.get_data() * scale, rtol=3e-7)
    assert sorted(ours.events) == sorted(
        (round(note["onset"], 6), note["description"]) for note in raw.annotations
    )


def test_either_file_of_a_pair_is_read_and_nothing_is_left_behind(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    assert_allclose(convert(nicolet(tmp_path).with_suffix(".head")).data, SIGNAL)
    assert os.listdir(tmp_path / "scratch") == []


def test_a_server_gets_the_converted_recording_alone(tmp_path):
    path = nicolet(tmp_path)
    assert vigil.info(path).summary["channels"] == NAMES
    with vigil.Client() as client:
        assert summary("info", path, "--server", client.address)["format"] == "Nicolet"
    spec = json.dumps({"info": {"file": str(path)}})
    assert run("api", "inputs", input=spec).stdout == f"{path}\0"


def test_a_folder_lists_each_recording_once(tmp_path):
    path = nicolet(tmp_path)
    (row,) = summary("info", tmp_path)["recordings"]
    assert (row["file"], row["format"]) == (str(path), "Nicolet")


def test_a_cut_file_is_refused_by_its_format(tmp_path):
    (tmp_path / "REC.EEG").write_bytes(b"EEG-1100C V01.00".ljust(2048, b"\0"))
    assert "format of Nihon Kohden, but MNE" in refusal("info", tmp_path / "REC.EEG")


@pytest.mark.parametrize("python", ["missing", "bare"])
def test_without_mne_the_message_says_what_to_install(tmp_path, monkeypatch, python):
    (tmp_path / "bare").write_text(f'#!/bin/sh\nexec "{shutil.which(sys.executable)}" -S "$@"\n')
    (tmp_path / "bare").chmod(0o755)
    monkeypatch.setenv("VIGIL_PYTHON", str(tmp_path / python))
    told = refusal("info", nicolet(tmp_path))
    assert "Nicolet" in told and "pip install" in told
