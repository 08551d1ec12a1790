"""Sham cues on real EEG, and artefacts or responses to plant there. vigil has no part in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy import signal

from tests.support.edf import write_edf

RATE = 160
TASK_S = 4.0
# The channels that assess picks from the public recordings' cap, and du Bois's.
HEAD = "FC3 FC4 C3 Cz C4 CP3 CP4 Fp1 Fp2 F7 F3 Fz F4 F8 T7 T8 P7 P3 Pz P4 P8 O1 O2"
DU_BOIS = "Fp1 Fp2 F3 Fz F4 T7 C3 Cz C4 T8 P3 Pz P4 PO7 Oz PO8"


@cache
def directions() -> dict[str, Any]:
    """Unit vectors from the centre of MNE's standard head to its electrodes."""
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"  # before MNE 1.13
    places = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    centred = {name: place - [0, -0.017, 0.005] for name, place in places.items()}
    return {name: place / np.linalg.norm(place) for name, place in centred.items()}


@cache
def read_public(file: Path, montage: str) -> Any:
    raw = mne.io.read_raw(file, verbose="error")
    spelled = [name.strip(".").lower() for name in raw.ch_names]
    return raw.get_data([spelled.index(name.lower()) for name in montage.split()]) * 1e6


@dataclass
class Sham:
    """One run, in microvolts. Class A is True."""

    data: Any
    names: list[str]
    onsets: Any
    is_a: Any
    random: np.random.Generator

    def spread(self, electrode: str, width: float) -> Any:
        """Each channel's share of a source near an electrode."""
        site = directions()[electrode] + self.random.normal(0, 0.05, 3)
        angles = np.array([directions()[name] @ site for name in self.names]) / np.linalg.norm(site)
        return (1 + (np.arccos(angles.clip(-1, 1)) / width) ** 2) ** -1.5

    def gate(self, start_s: float, end_s: float, chosen: Any = None, vary: float = 0.3) -> Any:
        """About 1 over that stretch of each chosen trial, by default those of A."""
        times, gate = np.arange(self.data.shape[1]) / RATE, np.zeros(self.data.shape[1])
        for onset in self.onsets[self.is_a if chosen is None else chosen]:
            edge = np.minimum(times - onset - start_s, onset + end_s - times)
            gate += (edge / 0.05).clip(0, 1) * self.random.lognormal(0, vary)
        return gate

    def noise(self, low_hz: float, high_hz: float, order: int = 2) -> Any:
        band = signal.butter(order, (low_hz, high_hz), "bandpass", fs=RATE, output="sos")
        noise = signal.sosfilt(band, self.random.standard_normal(self.data.shape[1]))
        return noise / noise.std()

    def add(self, pattern: Any, course: Any) -> None:
        self.data = self.data + np.outer(pattern, course)

    def write(self, path: Path, anonymous: bool = False) -> Path:
        names = [f"E{n + 1}" for n in range(len(self.names))] if anonymous else self.names
        cues = [(at, "A" if a else "B") for at, a in zip(self.onsets, self.is_a, strict=True)]
        return write_edf(path, self.data, RATE, names, cues)


def make_shams(
    files: Sequence[Path], seed: int, order: str = "random", montage: str = HEAD
) -> list[Sham]:
    """Cues at a pace of their own, so that they bear no relation to the volunteer's task."""
    random, shams = np.random.default_rng(seed), []
    pace_s = random.uniform(6.5, 7.3) if order == "random" else random.uniform(4.7, 5.6)
    for file in files:
        data = read_public(file, montage)
        onsets = np.arange(random.uniform(2.5, 5), 117, pace_s)
        onsets = onsets[: {"random": 16, "turns": 20, "blocks": 18}[order]]
        index = np.arange(len(onsets))
        is_a = index // (3 if order == "blocks" else 1) % 2 == 0
        shams.append(Sham(data, montage.split(), onsets, is_a, random))
    if order != "random":
        return shams
    return [replace(sham, is_a=random.permutation(sham.is_a)) for sham in shams]


def add_drift(sham: Sham) -> None:
    """Every channel's gain creeps one way, and a rhythm grows as the person tires."""
    course = np.linspace(0, 1, sham.data.shape[1])
    slopes = np.linspace(0.2, 0.8, len(sham.names))
    sham.data = sham.data * np.exp(np.outer(slopes, 1 - np.exp(-3 * course)))
    sham.add(sham.spread("Pz", 0.7), 40 * course * sham.noise(8, 12))


def add_gaze(sham: Sham, size: float) -> None:
    sideways = sham.spread("AF7", 0.6) - sham.spread("AF8", 0.6)
    for chosen, side in ((sham.is_a, 1), (~sham.is_a, -0.5)):
        start_s = sham.random.uniform(0.4, 1)
        sham.add(sideways, 150 * size * side * sham.gate(start_s, start_s + 2.2, chosen))


def add_blinks(sham: Sham, size: float, chosen: Any = None) -> None:
    course = np.zeros(sham.data.shape[1])
    for onset in sham.onsets[sham.is_a if chosen is None else chosen]:
        course[((onset + sham.random.uniform(0.5, 3.8, 3)) * RATE).astype(int)] = 1
    blink = signal.windows.gaussian(RATE // 2, 0.04 * RATE)
    sham.add(sham.spread("Fpz", 0.6), 200 * size * np.convolve(course, blink, "same"))


def muscle(electrodes: str, low_hz: float, high_hz: float) -> Callable[..., None]:
    """An independent source near each electrode."""

    def add(sham: Sham, size: float, chosen: Any = None) -> None:
        gate = 25 * size * sham.gate(0.2, TASK_S, chosen)
        for electrode in electrodes.split():
            sham.add(sham.spread(electrode, 0.45), gate * sham.noise(low_hz, high_hz))

    return add


def add_cue_response(sham: Sham, size: float) -> None:
    """Waves at 4 and 10 Hz that have died away within a second."""
    after = np.arange(RATE) / RATE
    wave = np.sin(8 * np.pi * after) + 0.6 * np.sin(20 * np.pi * after)
    course = np.zeros(sham.data.shape[1])
    course[(sham.onsets[sham.is_a] * RATE).astype(int)] = 1
    waves = np.convolve(course, wave * np.exp(-(((after - 0.3) / 0.25) ** 2)))[: len(course)]
    sham.add(sham.spread("FCz", 0.7), 50 * size * waves)


def early_rhythm(end_s: float) -> Callable[..., None]:
    def add(sham: Sham, size: float) -> None:
        sham.add(sham.spread("CP3", 0.6), 20 * size * sham.gate(-2, end_s) * sham.noise(9, 12))

    return add


def add_loose_electrode(sham: Sham, size: float) -> None:
    channel = np.array(sham.names) == "C4"
    sham.add(channel, 60 * size * sham.gate(0, TASK_S) * sham.noise(1, 70, 1))


def add_gaze_and_jaw(sham: Sham, size: float) -> None:
    add_gaze(sham, size)
    ARTEFACTS["jaw"](sham, size)


ARTEFACTS: dict[str, Callable[..., None]] = {
    "gaze": add_gaze,
    "blinks": add_blinks,
    "jaw": muscle("T7 T8", 20, 75),
    "forehead": muscle("Fp1 Fp2", 15, 45),
    "neck": muscle("Iz", 10, 75),
    "eight muscles": muscle("F7 F8 T7 T8 P7 P8 O1 O2", 15, 70),
    "gaze and jaw": add_gaze_and_jaw,
    "cue response": add_cue_response,
    "rhythm that stops before the cue": early_rhythm(0),
    "rhythm from before the cue": early_rhythm(TASK_S),
    "loose electrode": add_loose_electrode,
}


def plant_drop(sham: Sham, drop: float, electrode: str) -> None:
    """In class A, takes that share of the mu and beta power from the electrode's Laplacian."""
    place = directions()[electrode]
    nearest = np.argsort([-directions()[name] @ place for name in sham.names])[:5]
    weights = np.zeros(len(sham.names))
    weights[nearest] = [1, -0.25, -0.25, -0.25, -0.25]
    spectrum, hz = np.fft.rfft(sham.data), np.fft.rfftfreq(sham.data.shape[1], 1 / RATE)
    loss = (1 - np.sqrt(1 - drop)) * sham.gate(0.3, TASK_S + 0.2, vary=0)
    for low_hz, high_hz in ((7, 13), (13, 20), (20, 31)):
        band = np.fft.irfft(spectrum * ((hz >= low_hz) & (hz < high_hz)), sham.data.shape[1])
        local = weights @ band
        sham.add(band @ local / (local @ local), -loss * local)
