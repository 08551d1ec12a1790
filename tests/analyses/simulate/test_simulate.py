"""Simulated runs, as MNE reads them."""

from itertools import groupby

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from tests.support.program import refusal, summary


def simulate(folder, *options):
    file = folder / summary("simulate", "--out", folder, *options)["files"][0]
    return mne.io.read_raw_edf(file, preload=True, verbose="error")


def band_power(raw, channel, label, low, high):
    onsets = raw.annotations.onset[raw.annotations.description == label]
    trials = [raw.get_data(channel, tmin=onset + 1, tmax=onset + 5)[0] for onset in onsets]
    hz, power = signal.welch(np.array(trials), raw.info["sfreq"], nperseg=250)
    return power[:, (hz >= low) & (hz <= high)].mean()


@pytest.mark.parametrize(
    ("paradigm", "classes", "trials", "minutes"),
    [
        ("assessment", ("left", "right"), 90, 17),
        ("training", ("left", "right"), 60, 8),
        ("feedback", ("left", "right"), 60, 8),
        ("qa", ("yes", "no"), 48, 9),
    ],
)
def test_paradigms_have_the_papers_structure(tmp_path, paradigm, classes, trials, minutes):
    raw = simulate(tmp_path, "--paradigm", paradigm, "--channels", "C3,C4")
    labels = list(raw.annotations.description)
    assert [labels.count(label) for label in classes] == [trials // 2] * 2
    assert raw.times[-1] / 60 == pytest.approx(minutes, abs=0.7)
    runs = [len(list(run)) for _, run in groupby(labels)]
    assert (runs == [15] * 6) == (paradigm == "assessment")
    table = pd.read_csv(tmp_path / f"simulated-{paradigm}-1_events.tsv", sep="\t")
    np.testing.assert_allclose(table["onset"], raw.annotations.onset)
    assert table["question"].nunique() == (48 if paradigm == "qa" else 0)


def test_erd_is_lateralised_and_in_proportion(tmp_path):
    """The same seed gives the same noise, so the differences are the ERD alone."""
    none, half, full = (
        simulate(tmp_path, "--erd", erd, "--channels", "C3,C4") for erd in (0, 0.5, 1)
    )
    for band in ((8, 13), (17, 25)):
        for channel, label, other in (("C3", "right", "left"), ("C4", "left", "right")):
            rest, halved, least = (band_power(r, channel, label, *band) for r in (none, half, full))
            assert least < 0.7 * rest
            assert (rest - halved) / (rest - least) == pytest.approx(0.5, abs=0.05)
            same_side = [band_power(r, channel, other, *band) for r in (full, none)]
            assert same_side[0] / same_side[1] == pytest.approx(1, abs=0.03)


def test_the_background_is_like_eeg(tmp_path):
    raw = simulate(tmp_path, "--blinks", 0).filter(0.5, None, verbose="error")
    data = dict(zip(raw.ch_names, raw.get_data() * 1e6, strict=True))
    hz, power = signal.welch(data["Fz"], 250, nperseg=1000)
    between_rhythms = ((hz > 1) & (hz < 6)) | ((hz > 30) & (hz < 60))
    slope = np.polyfit(np.log(hz[between_rhythms]), np.log(power[between_rhythms]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.15)
    assert 8 < data["Cz"].std() < 30
    assert (
        np.corrcoef(data["Fz"], data["F3"])[0, 1] > np.corrcoef(data["Fz"], data["Oz"])[0, 1] + 0.3
    )


def test_blinks_are_frontal(tmp_path):
    blinks = 1e6 * (simulate(tmp_path).get_data() - simulate(tmp_path, "--blinks", 0).get_data())
    assert 60 < len(signal.find_peaks(blinks[0], height=60, distance=50)[0]) < 105
    assert blinks[0].max() > 10 * blinks[-2].max()


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (("--channels", "C3,Q9"), "Q9"),
        (("--channels", "T3,T7"), "twice"),
        (("--runs", 50, "--trials", 2000), "limit"),
        (("--paradigm", "assessment", "--trials", 4), "6 blocks"),
    ],
)
def test_impossible_runs_are_refused(tmp_path, options, phrase):
    assert phrase in refusal("simulate", "--out", tmp_path, *options)
