"""What vigil makes of a recording, seen through `vigil convert` and h5py."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import h5py

from tests.support.program import summary


@dataclass
class Converted:
    data: Any
    rate: float
    channels: list[str]
    types: list[str]
    units: list[str]
    bad: list[str]
    positions: Any
    onsets: Any
    durations: Any
    labels: list[str]
    segment_starts: list[float]
    epoch_start: float | None
    cleaning: str
    warnings: str

    @property
    def events(self) -> list[tuple[float, str]]:
        return [(round(t, 6), label) for t, label in zip(self.onsets, self.labels, strict=True)]


def convert(path: object, *options: object) -> Converted:
    with TemporaryDirectory() as folder:
        output = Path(folder) / "out.h5"
        told = summary("convert", path, output, *options)
        with h5py.File(output) as file:
            channels, types, units, labels = (
                list(file[name].asstr()[:])
                for name in ("channels", "channel_info/type", "channel_info/unit", "events/label")
            )
            return Converted(
                data=file["data"][:],
                rate=file.attrs["rate"],
                channels=channels,
                types=types,
                units=units,
                bad=[channels[c] for c in file["channel_info/bad"][:].nonzero()[0]],
                positions=file["channel_info/position"][:],
                onsets=file["events/onset"][:],
                durations=file["events/duration"][:],
                labels=labels,
                segment_starts=list(file["segments/start"][:]),
                epoch_start=file.attrs.get("epoch_start"),
                cleaning="\n".join(told["cleaning"]),
                warnings="\n".join(told["warnings"]),
            )
