"""Simulated noise on a 257-channel geodesic net, at the maker's template positions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from tests.support.edf import Cues, write_edf

RATE = 120


def head_positions(montage: Any) -> Any:
    """In head coordinates, as a digitiser gives them."""
    info = mne.create_info(montage.ch_names, RATE, "eeg").set_montage(montage)
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def directions_of(montage: Any) -> Any:
    """Unit vectors from the centre of the sphere that fits the electrodes best."""
    places = head_positions(montage)
    terms = np.column_stack([2 * places, np.ones(len(places))])
    offsets = places - np.linalg.lstsq(terms, (places**2).sum(1), rcond=None)[0][:3]
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


def write_geodesic_net(
    folder: Path, seconds: int, cues: Cues = (), names: Sequence[str] | None = None
) -> tuple[Path, Path]:
    """A recording and its positions. A channel has the same signal whichever `names` are kept."""
    folder.mkdir(exist_ok=True)
    montage = mne.channels.make_standard_montage("GSN-HydroCel-257")
    names = names or montage.ch_names
    rows = [montage.ch_names.index(name) for name in names]
    data = 8 * np.random.default_rng(0).standard_normal((257, seconds * RATE))[rows]
    lines = [
        "\t".join([name, *map(str, place)])
        for name, place in zip(names, head_positions(montage)[rows], strict=True)
    ]
    (folder / "positions.tsv").write_text("\n".join(["name\tx\ty\tz", *lines]) + "\n")
    return write_edf(folder / "net.edf", data, RATE, names, cues), folder / "positions.tsv"
