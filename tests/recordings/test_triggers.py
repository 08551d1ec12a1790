"""Trigger channels as rigs really drive them. All signals are simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.recordings import writers
from tests.recordings.converted import convert

RATE = 200
ONSETS = 2 + 3 * np.arange(12)
CODES = [1, 2, 3, 2, 1, 1, 3, 2, 1, 3, 3, 2]
SAMPLES = 40 * RATE
NOISE = np.random.default_rng(0).normal(size=SAMPLES)
CUES = [(onset, str(code)) for onset, code in zip(ONSETS, CODES, strict=True)]


def train(shape=lambda code: [code] * 20, codes=CODES):
    signal = np.zeros(SAMPLES)
    for onset, code in zip(ONSETS, codes, strict=True):
        signal[onset * RATE :][: len(shape(code))] = shape(code)
    return signal


def read(tmp_path, trigger, *options, name="Trigger"):
    path = writers.edf(tmp_path / "a.edf", {"C3": 20 * NOISE, name: trigger}, RATE)
    return convert(path, *options)


@pytest.mark.parametrize(
    "shape",
    [
        lambda code: [code & 1 or code] + [code] * 19,
        lambda code: [code & 2 or code] * 2 + [code] * 18 + [code & 1],
        lambda code: [3] + [code] * 19,
        lambda code: [code, code, 0] + [code] * 17,
        lambda code: [code, 0, code, 0, 0, 0] + [code] * 14 + [0, code],
        lambda code: [code & 1 or code, 0, code] + [code] * 17,
        lambda code: [code & 1 or code, code],
    ],
)
def test_a_code_that_settles_or_bounces_is_one_event(tmp_path, shape):
    ours = read(tmp_path, train(shape))
    assert ours.labels == [label for _, label in CUES]
    assert_allclose(ours.onsets, ONSETS, atol=2.1 / RATE)
    assert "settles or bounces" in ours.warnings


def test_clean_codes_of_one_sample_are_left_alone(tmp_path):
    ours = read(tmp_path, train(lambda code: [code]))
    assert (ours.events, ours.warnings) == (CUES, "")


def test_codes_that_follow_without_a_rest_are_all_events(tmp_path):
    ours = read(tmp_path, train(lambda code: [8] * 20 + [code] * 20 + [code + 4] * 20))
    assert ours.labels == [str(label) for code in CODES for label in (8, code, code + 4)]
    assert read(tmp_path, np.tile(np.repeat([1, 3], RATE), 20)).labels == ["1", "3"] * 20


@pytest.mark.parametrize("press", [(50, 90), (-40, 60), (150, 260), (-30, 230), (50, 51)])
@pytest.mark.parametrize("idle", [0, 256])
def test_a_button_pressed_over_a_held_cue_adds_no_cue_and_hides_none(tmp_path, press, idle):
    button = np.zeros(SAMPLES, int)
    for onset in ONSETS[:4]:
        button[onset * RATE + press[0] : onset * RATE + press[1]] = 256
    ours = read(tmp_path, train(lambda code: [code] * 200) + (button ^ idle))
    cues = [(t, str(int(label) - idle)) for t, label in ours.events if 0 < int(label) - idle < 4]
    assert cues == CUES


@pytest.mark.parametrize("gain", [0.1, 0.5, 0.0298])
def test_a_channel_with_the_gain_of_the_eeg_gives_its_stored_codes(tmp_path, gain):
    assert read(tmp_path, (train(), "uV", gain), name="TRIG").events == CUES


def test_whole_physical_values_are_the_codes(tmp_path):
    assert read(tmp_path, (10 * train(), "uV", 0.1), name="TRIG").events == CUES


@pytest.mark.parametrize(
    ("unit", "gain", "width", "edge", "offset", "noise"),
    [
        ("V", 0.001, 20, 1, 0, 5),
        ("mV", 1, 20, 1, 0, 5),
        ("V", 0.001, 30, 7, 0, 5),
        ("V", 0.001, 30, 7, 0, 0),
        ("V", 0.001, 20, 1, 250, 30),
        ("V", 0.001, 420, 3, 0, 5),
        ("V", 0.001, 20, 1, 0, 0.2),
    ],
)
def test_analog_pulses_are_named_in_volts(tmp_path, unit, gain, width, edge, offset, noise):
    pulses = np.convolve(train(lambda code: [code] * width), np.ones(edge) / edge, "same")
    stored = 1000 * pulses + offset + noise * NOISE
    ours = read(tmp_path, (stored, unit, gain), "--trigger-channel", "DC1", name="DC1")
    assert ours.labels == [label for _, label in CUES]
    assert_allclose(ours.onsets, ONSETS, atol=1.1 / RATE)


def test_a_threshold_chooses_among_the_pulses(tmp_path):
    stored = (1000 * train() + 5 * NOISE, "mV", 1)
    options = ["--trigger-channel", "DC1", "--trigger-threshold"]
    assert read(tmp_path, stored, *options, 1500, name="DC1").events == [
        cue for cue in CUES if cue[1] != "1"
    ]
    assert "never passes 9000 mV" in read(tmp_path, stored, *options, 9000, name="DC1").warnings


def test_pulses_downwards_from_a_high_rest(tmp_path):
    stored = (5000 - 5000 * (train() > 0) + 5 * NOISE, "mV", 1)
    ours = read(tmp_path, stored, "--trigger-channel", "DC1", name="DC1")
    assert ours.events == [(onset, "-5") for onset in ONSETS]


@pytest.mark.parametrize(
    "signal", [np.arange(600 * RATE) // 10 % 2, np.arange(600 * RATE) % 256, np.tile(NOISE * 9, 15)]
)
def test_a_channel_that_yields_thousands_of_events_is_no_trigger(tmp_path, signal):
    ours = convert(writers.edf(tmp_path / "a.edf", {"C3": signal, "Event": signal}, RATE))
    assert ours.events == []
    assert "changes too often" in ours.warnings


def test_an_oddball_session_keeps_its_thousands_of_events(tmp_path):
    codes = np.random.default_rng(0).choice([1, 2], 2400, p=[0.8, 0.2])
    signal = np.outer(codes, np.arange(50) < 3).ravel()
    ours = convert(writers.edf(tmp_path / "a.edf", {"C3": signal, "Event": signal}))
    assert ours.labels == [str(code) for code in codes]
