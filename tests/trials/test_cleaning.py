"""Cleaning, against MNE, SciPy and plain NumPy."""

import csv

import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal, stats

from tests.recordings import writers
from tests.recordings.converted import convert
from tests.support.edf import write_edf
from tests.support.program import refusal, summary

mne.set_log_level("ERROR")
NAMES = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
]
RATE = 200
SPHERE = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
POSITIONS = np.array([SPHERE[name] for name in NAMES])


def background(seconds=60):
    """Simulated EEG: red noise, smooth over the scalp, of about 8 uV."""
    noise = np.random.default_rng(1).normal(size=(len(NAMES), seconds * RATE))
    spread = np.exp(-((np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2) / 0.05) ** 2))
    return 3 * spread @ signal.lfilter([1], [1, -0.9], noise)


def write(tmp_path, data, markers=(), names=NAMES):
    common = f"SamplingInterval={1e6 / RATE:g}"
    return writers.brainvision(tmp_path / "a.vhdr", data, names, common, markers=markers)


@pytest.mark.parametrize("phase", ["causal", "zero"])
def test_filters_have_the_gain_and_the_phase_promised(tmp_path, phase):
    data = np.full((1, 40 * RATE), 1000.0)
    data[0, 20 * RATE] += 1
    options = ["--band-pass", "1:70", "--notch", 50, "--filter-phase", phase]
    response = convert(write(tmp_path, data, names=["Cz"]), *options).data[0]
    gain, hz = np.abs(np.fft.rfft(response)), np.fft.rfftfreq(len(response), 1 / RATE)
    assert_allclose(gain[(hz >= 1) & (hz <= 70) & (abs(hz - 50) >= 1.5)], 1, atol=3e-3)
    assert gain[(hz == 0) | (hz >= 72) | (abs(hz - 50) <= 0.5)].max() < 1e-3
    before, after = response[1 : 20 * RATE], response[20 * RATE + 1 :]
    assert_allclose(before[::-1], after if phase == "zero" else 0, atol=1e-7)


def test_nothing_crosses_a_break_or_a_missing_sample(tmp_path):
    data = np.repeat([[0.0, 5000, -3000]], 1000, axis=1)
    data[0, 1995:2005] = np.nan
    path = write(tmp_path, data, ["New Segment,,1001,1,0"], ["Cz"])
    assert_array_equal(convert(path, "--band-pass", "1:40").data, data * 0)
    assert_array_equal(convert(path, "--band-pass", "0:40").data, data)


def test_references_use_channels_that_were_not_picked(tmp_path):
    data = background(4)
    data[NAMES.index("O1")] = 7  # flat
    data[NAMES.index("P3"), :400] = np.nan
    path = write(tmp_path, data)
    c3, ears = NAMES.index("C3"), [NAMES.index("T7"), NAMES.index("T8")]
    good = [c for c, name in enumerate(NAMES) if name not in ("O1", "P3", "F7")]
    nearest = sorted(good, key=lambda c: np.linalg.norm(POSITIONS[c] - POSITIONS[c3]))[1:4]
    for reference, sources in (("average", good), ("t3,T4", ears), ("neighbours", nearest)):
        options = ["--reference", reference, "--bad-channels", "F7", "--reference-neighbours", 3]
        ours = convert(path, "--channels", "C3", *options)
        assert_allclose(ours.data[0], data[c3] - data[sources].mean(axis=0), atol=1e-4)
    assert "P3 (missing samples), O1 (flat)" in ours.cleaning
    assert "reference O1 is a bad channel" in refusal(
        "info", path, "--quality", "--reference", "O1"
    )
    assert "--reference" in refusal("info", path, "--quality", "--reference", "M1")


def test_the_online_reference_joins_the_average(tmp_path):
    data = background(2)
    data -= data[NAMES.index("Cz")]
    ours = convert(write(tmp_path, data), "--reference", "average")
    assert_allclose(ours.data, data - data.mean(axis=0), atol=1e-4)


def spoilt():
    data, random = background(), np.random.default_rng(2)
    data[NAMES.index("F3")] *= 12
    white = random.normal(size=data.shape[1])
    data[NAMES.index("P4")] = 0.4 * data[NAMES.index("P4")] + 20 * white
    data[NAMES.index("O2"), :: 10 * RATE] += 300
    return data + 5 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / RATE) + 20000


@pytest.mark.parametrize(
    ("options", "bad"),
    [
        (["--detect-bad", "variance"], ["F3"]),
        (["--detect-bad", "spectrum"], ["F3", "P4"]),
        (["--detect-bad", "kurtosis"], ["O2"]),
        (["--detect-bad", "gui"], ["F3"]),
        (["--max-variance", 250], ["F3", "P4"]),
    ],
)
def test_each_criterion_finds_its_fault_and_no_other(tmp_path, options, bad):
    assert convert(write(tmp_path, spoilt()), *options).bad == bad
    assert convert(write(tmp_path, background()), *options).bad == []


def gui_shares(x):
    """The paper's four criteria, each with 200 ms on either side."""

    def windows(length, fails):
        marks = np.zeros(len(x), bool)
        for start in 2 * np.flatnonzero(fails(np.ptp(sliding_window_view(x, length)[::2], axis=1))):
            marks[start : start + length] = True
        return marks

    marks = [abs(np.diff(x, prepend=x[0])) > 30 * 1000 / RATE, windows(40, lambda r: r > 120)]
    marks += [abs(x) > 100, windows(20, lambda r: r < 1)]
    marks = ndimage.maximum_filter1d(np.array(marks), 81, axis=1)
    return [*marks.mean(axis=1), marks.any(axis=0).mean()]


def test_quality_measures(tmp_path):
    data = spoilt()
    data[NAMES.index("T7"), 2000:8000] = 20000
    path, options = write(tmp_path, data), ["--band-pass", "1:100"]
    quality = summary("info", path, "--quality", "--out", tmp_path, *options)["quality"]
    assert [suspect["channel"] for suspect in quality["suspects"]] == ["F3", "T7", "P4", "O2"]
    assert (quality["gui_bad_channels"], quality["passes_gui"]) == (2, True)
    assert quality["mains_frequency"] == 50
    rows = csv.DictReader((tmp_path / "quality.csv").read_text("utf-8-sig").splitlines())
    for row, x in zip(rows, convert(path, *options).data.astype(float), strict=True):
        power_db = 10 * np.log10(signal.welch(x, RATE, nperseg=RATE)[1][1:46]).mean()
        expected = [x.std(), stats.kurtosis(x, fisher=False), power_db, *gui_shares(x)]
        assert_allclose([float(cell) for cell in list(row.values())[1:9]], expected, rtol=1e-5)
    assert "Band-pass" not in (tmp_path / "report.html").read_text()
    assert "High-pass at 1 Hz" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", ["eegmmidb/S001R04.edf", "formats/fif/bv_dig_raw.fif"])
def test_splines_agree_with_mne(public_data, name):
    before = convert(public_data(name))
    eeg = np.array(before.types) == "eeg"
    names, positions = list(np.array(before.channels)[eeg]), before.positions[eeg]
    raw = writers.fif_raw(before.data[eeg].astype(float), names, before.rate)
    raw.set_montage(
        mne.channels.make_dig_montage(dict(zip(names, positions, strict=True)), coord_frame="head")
    )
    raw.info["bads"] = [names[0], names[8], names[40]]
    ours = convert(
        public_data(name), "--bad-channels", ",".join(raw.info["bads"]), "--interpolate", "spline"
    )
    fit = np.linalg.lstsq(np.c_[2 * positions, np.ones(len(names))], (positions**2).sum(axis=1))[0]
    expected = raw.interpolate_bads(origin=fit[:3]).get_data() * 1e6
    assert_allclose(ours.data[eeg], expected, atol=1e-6 * np.abs(expected).max())
    assert ours.bad == []


def test_inverse_distance(tmp_path):
    data, pz = background(2), NAMES.index("Pz")
    path = write(tmp_path, data)
    unit = convert(path).positions / 0.095
    angles = np.arccos((unit @ unit[pz]).clip(-1, 1))
    near = np.argsort(angles.round(9), kind="stable")[1:7]
    ours = convert(path, "--bad-channels", "Pz", "--interpolate", "inverse-distance")
    assert_allclose(ours.data[pz], np.average(data[near], 0, angles[near] ** -2), atol=1e-4)
    unplaced = write(tmp_path, data, names=[f"E{c}" for c in range(len(NAMES))])
    options = ["--bad-channels", "E1", "--interpolate", "spline"]
    assert "--positions" in refusal("info", unplaced, "--quality", *options)


def planted_blinks(positions, samples, rate):
    course = np.zeros(samples)
    course[np.random.default_rng(3).integers(rate, samples - rate, samples // rate // 4)] = 1
    eyes = np.linalg.norm(positions - [0, 0.095, 0], axis=1)
    return np.outer(500 * np.exp(-eyes / 0.04), np.convolve(course, np.hanning(0.3 * rate), "same"))


def test_ica_removes_a_planted_blink_and_leaves_the_rest(tmp_path):
    brain = background(100)
    brain[NAMES.index("O1"), :: 3 * RATE] += 200  # peaked, but no blink
    blinks = planted_blinks(POSITIONS, brain.shape[1], RATE)
    ours = convert(write(tmp_path, brain + blinks), "--remove-blinks")
    assert "removed 1 of 19" in ours.cleaning
    assert np.var(ours.data - brain) < 0.05 * np.var(blinks)
    kept = [np.corrcoef(a, b)[0, 1] for a, b in zip(ours.data, brain, strict=True)]
    assert min(kept[NAMES.index("T7") :]) > 0.98
    untouched = convert(write(tmp_path, brain), "--remove-blinks")
    assert "nothing was removed" in untouched.cleaning
    assert_array_equal(untouched.data, brain.astype("f4"))


def test_ica_finds_the_blinks_that_mne_finds(public_data):
    path, band = public_data("eegmmidb/S001R04.edf"), ["--band-pass", "1:40"]
    before, ours = convert(path, *band), convert(path, *band, "--remove-blinks")
    raw = writers.fif_raw(before.data.astype(float), before.channels, before.rate)
    ica = mne.preprocessing.ICA(20, random_state=0, max_iter=60).fit(raw, decim=2)
    ica.exclude = [np.abs(ica.score_sources(raw, "Fpz.")).argmax()]
    removed_by_mne = before.data - ica.apply(raw).get_data() * 1e6
    assert np.corrcoef((before.data - ours.data).ravel(), removed_by_mne.ravel())[0, 1] > 0.95


def test_decoding_takes_the_cleaning_and_a_table_for_each_run(tmp_path):
    data, files, tables = background(200), [], []
    data[NAMES.index("C3"), 14 * RATE : 14 * RATE + 20] += 400
    for run, part in enumerate(np.hsplit(data, 2)):
        files.append(write_edf(tmp_path / f"run{run}.edf", part, RATE, NAMES, []))
        rows = "".join(f"{3 + 5 * k}\tS  {1 + k % 2}\n" for k in range(18))
        (tmp_path / f"run{run}_events.tsv").write_text("onset\ttrial_type\n" + rows)
        tables = ["--events", tmp_path / f"run{run}_events.tsv", *tables]
    quick = ["--task", "0.4:2", "--windows", 1, "--step", 0.4, "--permutations", 0]
    cleaning = ["--reference", "average", "--reject-above", 150, "--bad-channels", "Cz"]
    result = summary(
        "decode", *files, *tables, *quick, *cleaning, "--interpolate", "spline",
        "--classes", "S1,2", "--channels", "C3,Cz,C4", "--out", tmp_path / "out",
    )  # fmt: skip
    assert result["trials"] == 35
    report = (tmp_path / "out/report.html").read_text()
    for step in ("interpolated Cz", "average of 19 good EEG", "1 of 36 (1 of S1, 0 of 2)"):
        assert step in report


def test_a_healthy_volunteers_large_eeg_is_usable(public_data):
    file = public_data("eegmmidb/S007R04.edf")
    quality = summary("info", file, "--quality")["quality"]
    assert quality["gui_bad_channels"] > 60
    assert (quality["verdict"], quality["passes_gui"]) == ("usable", False)
    assert len(quality["suspects"]) <= 6


@pytest.mark.parametrize(
    ("gains", "verdict", "cause"),
    [
        ([1] * 19, "usable", "0 of 19"),
        ([30] * 2 + [1] * 17, "usable", "2 of 19"),
        ([30] * 4 + [0] * 3 + [1] * 12, "poor", "7 of 19"),
        ([50] * 19, "poor", "too large"),
        ([0.01] * 19, "poor", "too small"),
    ],
)
def test_the_quality_verdict(tmp_path, gains, verdict, cause):
    data = 10 * np.random.default_rng(0).standard_normal((19, 20 * RATE)) * np.c_[gains]
    file = write_edf(tmp_path / "r.edf", data, RATE, NAMES, [])
    quality = summary("info", file, "--quality")["quality"]
    assert quality["verdict"] == verdict
    assert cause in quality["reason"]
