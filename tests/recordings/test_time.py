"""Bad stretches, lost samples, clock times and long files. All signals are simulated."""

import datetime
import subprocess

import h5py
import mne
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.recordings import writers
from tests.recordings.converted import convert
from tests.recordings.sessions import CUES, QUICK, SCALP, decoded, noise, session, signals
from tests.recordings.writers import RATE, SIGNAL
from tests.support.program import VIGIL, refusal, run, summary

mne.set_log_level("ERROR")
# It touches the trials cued at 9 and 14 s.
BAD_START, BAD_LENGTH = 10, 5


def marked_edf(folder):
    return session(folder, [*CUES, (BAD_START, "BAD_movement", BAD_LENGTH), (30, "badminton", 3)])


def marked_in_pairs(folder):
    ends = [(BAD_START, "Artifact start"), (BAD_START + BAD_LENGTH, "Artifact end")]
    return session(folder, CUES + ends)


def marked_brainvision(folder):
    markers = [f"Comment,{label},{onset * RATE + 1},1,0" for onset, label in CUES]
    markers.append(f"Bad Interval,Userdefined,{BAD_START * RATE + 1},{BAD_LENGTH * RATE},0")
    data = np.array(list(signals().values()))
    return writers.brainvision(folder / "a.vhdr", data, SCALP, markers=markers)


def marked_fif(folder):
    raw = writers.fif_raw(np.array(list(signals().values())), SCALP)
    notes = [(onset, 0, label) for onset, label in CUES] + [(BAD_START, BAD_LENGTH, "bad blink")]
    raw.set_annotations(mne.Annotations(*zip(*notes, strict=True))).save(folder / "a_raw.fif")
    return folder / "a_raw.fif"


def marked_and_converted(folder):
    run("convert", marked_brainvision(folder), folder / "a.h5")
    return folder / "a.h5"


def marked_beside_a_table(folder):
    rows = "".join(f"{onset}\t{label}\n" for onset, label in CUES)
    (folder / "sub-1_events.tsv").write_text("onset\ttrial_type\n" + rows)
    return session(folder, [(BAD_START, "BAD", BAD_LENGTH)], "sub-1_eeg.edf")


@pytest.mark.parametrize(
    "write",
    [
        marked_edf,
        marked_in_pairs,
        marked_brainvision,
        marked_fif,
        marked_and_converted,
        marked_beside_a_table,
    ],
)
def test_trials_in_bad_stretches_are_left_out(tmp_path, write):
    path = write(tmp_path)
    found = decoded(path)
    assert found["trials"] == len(CUES) - 2
    assert "marks 5 s as bad" in " ".join(found["warnings"])


def test_bad_stretches_can_be_kept(tmp_path):
    assert decoded(marked_edf(tmp_path), "--keep-bad-stretches")["trials"] == len(CUES)


def test_other_formats_mark_bad_stretches_in_their_own_ways(tmp_path):
    epochs = writers.eeglab_fields(
        SIGNAL.reshape(3, 50, 4), pnts=50.0, trials=4.0, reject={"rejmanual": [0.0, 1, 0, 0]}
    )
    artefacts = {"previous": {"artfctdef": {"visual": {"artifact": [[11.0, 60.0]]}}}}
    mff = writers.mff(tmp_path / "a.mff")
    (mff / "categories.xml").write_text(
        '<c><cat><segments><seg status="bad"><beginTime>0</beginTime><endTime>500000</endTime>'
        "</seg></segments></cat></c>"
    )
    for path in (
        writers.gdf(tmp_path / "a.gdf", "2.22", events=[(51, 1023, 50)]),
        writers.mat(tmp_path / "a.set", EEG=epochs),
        writers.mat(tmp_path / "a.mat", data=writers.fieldtrip_fields([SIGNAL], cfg=artefacts)),
        mff,
    ):
        assert summary("info", path)["bad_duration"] == pytest.approx(0.5), path


def stamped(kept, rate, style):
    times = kept / rate
    if style == "bursts":
        # Packets of ten samples, each stamped when it arrives.
        delays = np.random.default_rng(0).exponential(0.002, kept.max() // 10 + 1)
        return np.maximum.accumulate((kept // 10 + 1) * 10 / rate + delays[kept // 10])
    return np.round(times, 3)


@pytest.mark.parametrize(
    ("rate", "lost", "style"),
    [(250, 20, "even"), (250, 1, "even"), (256, 12, "even"), (250, 20, "bursts")],
)
@pytest.mark.parametrize("told", [False, True])
def test_lost_samples_in_a_time_column_are_gaps(tmp_path, rate, lost, style, told):
    kept = np.flatnonzero(np.arange(10_000) % 500 < 500 - lost)
    rows = np.c_[stamped(kept, rate, style), kept == 9100, kept % 7]
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="time,Cz,C4", comments="")
    ours = convert(tmp_path / "a.csv", "--channels", "Cz", *["--input-rate", rate] * told)
    assert (ours.rate, len(ours.segment_starts)) == (rate, 20)
    assert abs(np.nanargmax(ours.data[0]) - 9100) <= (2 if style == "bursts" else 0)


@pytest.mark.parametrize("style", ["even", "bursts", "jitter", "stall"])
def test_late_stamps_are_no_gaps(tmp_path, style):
    times = stamped(np.arange(5000), 256, style)
    if style == "jitter":
        times += np.random.default_rng(0).normal(0, 0.003, 5000)
    if style == "stall":
        times[2000:2200] = times[2200]
    np.savetxt(
        tmp_path / "a.csv", np.c_[times, noise(50)], "%.4f", ",", header="time,Cz", comments=""
    )
    ours = convert(tmp_path / "a.csv")
    assert (ours.rate, ours.segment_starts) == (256, [0])


def test_lost_samples_between_times_of_day(tmp_path):
    start = datetime.datetime(2024, 2, 29, 23, 59, 58)
    kept = np.r_[0:300, 330:600]
    stamps = [start + datetime.timedelta(seconds=int(k) / RATE) for k in kept]
    rows = [
        f"{stamp:%H:%M:%S.%f},{k % 7},{k % 5},{k % 3}.5"
        for stamp, k in zip(stamps, kept, strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["Time,C3,Cz,C4", *rows]))
    ours = convert(tmp_path / "a.csv")
    assert (ours.rate, ours.segment_starts) == (RATE, [0, pytest.approx(3.3)])


def xdf_with(path, markers, kept=None):
    kept = np.arange(1000) if kept is None else kept
    data = np.outer(kept == 900, [1, 1, 1]) / 1000
    eeg = writers.xdf_stream(1, "amp", "EEG", "float32", RATE, 50 + kept / RATE, data)
    path.write_bytes(b"XDF:" + eeg + writers.xdf_stream(2, "cues", "Markers", *markers))
    return path


def test_lost_samples_in_xdf_are_gaps(tmp_path):
    kept = np.flatnonzero(np.arange(1000) % 200 < 192)
    ours = convert(xdf_with(tmp_path / "a.xdf", ("string", 0, [59], ["go"]), kept))
    assert (len(ours.segment_starts), ours.events) == (5, [(9, "go")])
    assert np.nanargmax(ours.data[0]) == 900


def test_xdf_markers_of_numbers_that_declare_a_rate(tmp_path):
    sparse = ("int32", 10000, [51, 55, 57], np.array([[1], [1], [2]]))
    codes = np.zeros((1000, 1))
    codes[100:110], codes[500:510], codes[700:710] = 1, 1, 2
    for markers in (sparse, ("int32", RATE, 50 + np.arange(1000) / RATE, codes)):
        assert convert(xdf_with(tmp_path / "a.xdf", markers)).events == [
            (1, "1"),
            (5, "1"),
            (7, "2"),
        ]


def test_markers_on_another_clock_are_said_to_lie_outside(tmp_path):
    labels = [label for _, label in CUES]
    path = xdf_with(tmp_path / "a.xdf", ("string", 0, 9000.0 + 5 * np.arange(16), labels))
    told = "16 markers lie outside the recording"
    assert told in summary("info", path)["warnings"][0]
    assert told in refusal("decode", path, "--classes", "left,right", "--out", tmp_path / "out")


def test_one_event_with_no_onset_is_left_out(tmp_path):
    (tmp_path / "cues.tsv").write_text("onset\ttrial_type\nn/a\tlost\n0.5\tgo\n")
    markers = ["Comment,lost,,1,0", "Comment,go,51,1,0"]
    vhdr = writers.brainvision(tmp_path / "a.vhdr", markers=markers)
    events = [("lost", np.nan, 0.0), ("go", 51.0, 0.0)]
    for words in (
        [vhdr],
        [vhdr, "--events", tmp_path / "cues.tsv"],
        [writers.edf(tmp_path / "a.edf", {"C3": noise(2)}, notes=[(None, "lost"), (0.5, "go")])],
        [writers.mat(tmp_path / "a.set", EEG=writers.eeglab_fields(events=events))],
    ):
        ours = convert(*words)
        assert ours.events == [(0.5, "go")]
        assert "1 event with no onset" in ours.warnings


@pytest.mark.parametrize(
    "times",
    [
        ["00:00:04", "00:01:10.5"],
        ["0:04", "1:10,5"],
        ["23:59:34", "00:00:40.5"],
        ["11:59:34 PM", "12:00:40.5 am"],
        ["2020-01-01 23:59:34", "2020-01-02T00:00:40.500"],
        [datetime.time(0, 0, 4), datetime.time(0, 1, 10, 500000)],
        [datetime.timedelta(seconds=4), datetime.timedelta(seconds=70.5)],
    ],
)
def test_clock_times(tmp_path, times):
    path = writers.edf(tmp_path / "a.edf", {"C3": noise()}, start="01.01.2023.59.30")
    rows = [["time", "label"], [times[0], "a"], [times[1], "b"]]
    table = tmp_path / ("cues.csv" if isinstance(times[0], str) else "cues.xlsx")
    if table.suffix == ".csv":
        table.write_text("\n".join(";".join(row) for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(table)
    assert convert(path, "--events", table).events == [(4, "a"), (70.5, "b")]


def test_clock_times_that_fit_in_two_ways_are_not_guessed(tmp_path):
    path = writers.edf(tmp_path / "a.edf", {"C3": noise()}, start="01.01.2000.00.10")
    table = tmp_path / "cues.csv"
    table.write_text("time,label\n00:00:30,a\n")
    assert '"time of day" or "elapsed"' in refusal("info", path, "--events", table)
    for column, onset in (("Time of day", 20), ("Elapsed", 30)):
        table.write_text(f"{column},label\n00:00:30,a\n")
        assert convert(path, "--events", table).events == [(onset, "a")]


def test_an_edf_of_notes_alone_gives_the_events(tmp_path):
    path = session(tmp_path, [])
    assert convert(path, "--events", writers.edf(tmp_path / "n.edf", {}, notes=CUES)).events == CUES
    later = writers.edf(tmp_path / "n.edf", {}, notes=[(1, "go")], start="01.01.2000.00.10")
    assert convert(path, "--events", later).events == [(11, "go")]


def long_edf(path, hours, rate=160):
    """The same 84 s at its start, and then a hole in the file, which takes no room on the disk."""
    trigger = np.zeros(84 * rate)
    for onset, label in CUES:
        trigger[onset * rate + 16 :][:20] = 1 if label == "left" else 2
    lanes = {name: noise(seed=seed, rate=rate) for seed, name in enumerate(SCALP)}
    whole = writers.edf(path, lanes | {"Trigger": trigger}, rate).read_bytes()
    header, records = 256 * (len(SCALP) + 3), max(84, round(3600 * hours))
    with path.open("r+b") as file:
        file.seek(236)
        file.write(f"{records:<8}".encode())
        file.truncate(header + (len(whole) - header) // 84 * records)
    return path


def test_memory_follows_the_trials(tmp_path):
    def peak_mb(hours):
        path = long_edf(tmp_path / "a.edf", hours)
        words = [VIGIL, "decode", path, *QUICK, "--classes", "1,2", "--out", tmp_path / "out"]
        done = subprocess.run(["time", "-f", "%M", *words], capture_output=True, check=True)
        return int(done.stderr.split()[-1]) / 1024

    # The longer file's samples would take 221 MB, and its trigger alone 37.
    assert peak_mb(16) < peak_mb(0) + 20


@pytest.mark.parametrize("cleaning", [[], ["--band-pass", "2:40", "--reference", "average"]])
def test_trials_do_not_depend_on_how_much_was_read(tmp_path, cleaning):
    """Cues 40 s apart are read as excerpts. Unused cues between them make it read everything."""
    rate, seconds = 160, 3700
    lanes = {name: noise(seconds, seed, rate) for seed, name in enumerate(SCALP[:4])}
    # At 125 Hz these fall midway between two samples.
    cues = [(round(40.1 + 40.4 * i, 1), label) for i, (_, label) in enumerate(CUES)]
    path = writers.edf(tmp_path / "long.edf", lanes, rate, cues)
    short = writers.edf(
        tmp_path / "s.edf", {n: s[: 700 * rate] for n, s in lanes.items()}, rate, cues
    )
    run("convert", short, tmp_path / "whole.h5", *cleaning)
    courses = []
    for words in ([path, *cleaning], [tmp_path / "whole.h5"]):
        decoded(*words)
        with h5py.File(tmp_path / "out/result.h5") as file:
            courses.append(file["accuracy"][:])
    assert_array_equal(*courses)


def test_a_slow_channel_is_held_alike_around_a_bad_stretch(tmp_path):
    lanes = {"C3": noise(20), "C4": noise(20, 1), "Cz": noise(20, 2, 25)}
    path = writers.edf(tmp_path / "a.edf", lanes, 25, [(5.03, "BAD_x", 3.04)])
    assert_allclose(convert(path).data[2], np.repeat(lanes["Cz"], 4))
    held = np.delete(np.repeat(lanes["Cz"], 4), np.r_[503:807])
    run("info", path, "--quality", "--out", tmp_path / "out")
    with h5py.File(tmp_path / "out/result.h5") as file:
        assert file["tables/quality/deviation"][2] == pytest.approx(held.std(), rel=0.01)
