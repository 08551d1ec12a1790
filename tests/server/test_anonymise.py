"""--anonymise: nothing of a header's names and dates reaches the server, and no number changes."""

import datetime
import struct

import mne
import pytest
import vigil

from tests.recordings import writers
from tests.support.decoding import NoiseRun
from tests.support.program import refusal, run, summary
from tests.support.server import Server, files_in
from tests.support.study import simulate_study

WHEN = datetime.datetime(2019, 7, 23, 14, 35, 51, tzinfo=datetime.timezone.utc)
SECRETS = [b"Example", b"MRN4711", b"23.07.19", b"JUL-2019", b"20190723"]
SECRETS += [struct.pack(">i", int(WHEN.timestamp())), struct.pack(">3h", 2019, 7, 23)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


def overwrite(path, offset, data):
    contents = bytearray(path.read_bytes())
    contents[offset : offset + len(data)] = data
    path.write_bytes(contents)
    return path


def edf(folder, name="Example.edf"):
    header = f"{'MRN4711 F 02-MAY-1951 Zoe_Example':80}{'Startdate 23-JUL-2019 X Example X':80}"
    return overwrite(NoiseRun().write(folder / name), 8, f"{header}23.07.1914.35.51".encode())


def bids(folder):
    (folder / "sub-Example_task-a_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tup\n")
    return edf(folder, "sub-Example_task-a_eeg.edf")


def brainvision(folder):
    markers = ["New Segment,,1,1,0,20190723143551000000", "Stimulus,S  1,51,1,0"]
    header = writers.brainvision(folder / "Example.vhdr", common="; MRN4711\n", markers=markers)
    header.write_text(header.read_text() + "\n[Comment]\nZoe Example\n[Channel Infos]\nMRN4711\n")
    return header


def gdf_1(folder):
    file = overwrite(writers.gdf(folder / "Example.gdf", "1.25"), 8, b"Zoe Example")
    return overwrite(file, 168, b"2019072314355100")


def gdf_2(folder):
    return overwrite(writers.gdf(folder / "Example.gdf", "2.20"), 8, b"MRN4711 Zoe_Example")


def egi(folder):
    return overwrite(writers.egi_raw(folder / "Example.raw"), 4, struct.pack(">3h", 2019, 7, 23))


def fif(folder):
    raw = writers.fif_raw(first_samp=70).set_meas_date(WHEN)
    raw.info["subject_info"] = {"his_id": "MRN4711", "last_name": "Example"}
    raw.info["description"] = raw.info["experimenter"] = "Example"
    raw.set_annotations(mne.Annotations([0.5], [0], ["left"]))
    raw.save(folder / "Example_raw.fif", verbose="error")
    return folder / "Example_raw.fif"


def converted(folder):
    run("convert", edf(folder), folder / "Example.h5")
    (folder / "Example.edf").unlink()
    return folder / "Example.h5"


def secrets_in(files):
    return [s for s in SECRETS for name, data in files.items() if s in data or s in name.encode()]


def without_names(found):
    return {key: value for key, value in found.items() if key not in ("file", "warnings")}


@pytest.mark.parametrize("make", [edf, bids, brainvision, gdf_1, gdf_2, egi, fif, converted])
def test_the_server_gets_the_same_recording_and_no_name(server, tmp_path, make):
    file = make(tmp_path)
    before = files_in(tmp_path)
    assert secrets_in({"contents": b"".join(before.values())})
    served = summary("info", file, "--server", server.address, "--anonymise")
    assert without_names(served) == without_names(summary("info", file))
    assert served["events"]
    assert not secrets_in(files_in(server.data))
    assert files_in(tmp_path) == before


def test_mne_reads_the_clean_copy_as_it_reads_the_original(tmp_path):
    with Server(tmp_path) as server, pytest.warns(UserWarning, match="free text.*'A', 'B'"):
        vigil.info(file := edf(tmp_path), server=server.address, anonymise=True)
    [upload] = server.data.glob("uploads/*/*")
    original, clean = (
        mne.io.read_raw_edf(path, verbose="error")
        for path in (file, upload.rename(tmp_path / "clean.edf"))
    )
    assert (original.get_data() == clean.get_data()).all()
    assert list(original.annotations.onset) == list(clean.annotations.onset)
    assert original.info["meas_date"] == WHEN
    assert clean.info["meas_date"] == WHEN.replace(1985, 1, 1)
    assert "MRN4711" not in str(clean.info["subject_info"])


def test_it_says_what_it_cannot_clean(server, tmp_path):
    there = ["--server", server.address, "--anonymise"]
    sent = server.metric("vigil_uploaded_bytes_total")
    eeglab = writers.mat(tmp_path / "Example.set", **writers.eeglab_fields(subject="Example"))
    for file in (eeglab, writers.xdf(tmp_path / "a.xdf"), writers.mff(tmp_path / "a.mff")):
        assert "vigil convert --anonymise" in refusal("info", file, *there)
    assert server.metric("vigil_uploaded_bytes_total") == sent

    notes = run("convert", eeglab, tmp_path / "clean.h5", "--anonymise").stderr
    assert "free text" in notes
    assert "'left'" in notes
    assert b"Example" not in (tmp_path / "clean.h5").read_bytes()
    assert "needs a server" in refusal("info", eeglab, "--anonymise")


def test_a_study_keeps_its_paths_and_loses_its_headers(tmp_path):
    manifest = simulate_study(tmp_path / "study", "MCS:1", "--runs", 1)
    for file in (tmp_path / "study").rglob("*.edf"):
        overwrite(file, 8, b"MRN4711 ")
    with Server(tmp_path) as server:
        done = run("study", manifest, "--server", server.address, "--anonymise", "--detach")
    notes = " ".join(done.stderr.split())
    assert "under their own paths" in notes
    assert "with all that they hold" in notes
    assert not any(b"MRN4711" in data for data in files_in(server.data).values())
