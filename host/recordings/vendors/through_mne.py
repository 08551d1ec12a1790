"""Writes a vendor's recording in vigil's HDF5 format: through_mne.py FORMAT SOURCE OUTPUT

The program holds a copy of this script. Only samples, channels and events are written: the output
may go to a server, and the vendors' headers name the patient.
"""

import importlib
import sys
import warnings
from pathlib import Path
from typing import Any

PACKAGES = {"ANT Neuro": ["antio"], "Curry": ["curryreader"]}
TYPES = {"eeg": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg", "stim": "trigger"}
FIFF_VOLTS = 107
VALUES_AT_ONCE = 1 << 22


def neuroscan_sample_type(path: Path) -> str:
    """The upper half of a 32-bit sample seldom changes; a 16-bit neighbour does."""
    import numpy as np

    channels = int(np.fromfile(path, "<u2", 1, offset=370)[0])
    words = np.fromfile(path, "<i2", 1000 * channels, offset=900 + 75 * channels).astype(int)
    frames = words[: len(words) // (2 * channels) * 2 * channels].reshape(-1, channels, 2)
    lower, upper = (np.diff(frames, axis=0) != 0).mean(axis=(0, 1))
    return "int32" if upper < lower / 2 else "int16"


def read(vendor: str, path: Path, scratch: Path, notes: list[str]) -> Any:
    import mne

    if vendor == "Nihon Kohden":
        # Latin-1 keeps the bytes, whose code page vigil then finds.
        return mne.io.read_raw_nihon(path, encoding="latin-1")
    if vendor == "ANT Neuro":
        if path.suffix != ".cnt":
            link = scratch.with_suffix(".cnt")
            link.unlink(missing_ok=True)
            link.symlink_to(path)
            path = link
        return mne.io.read_raw_ant(path)
    if vendor == "Neuroscan":
        try:
            return mne.io.read_raw_cnt(path)
        except RuntimeError:
            kind = neuroscan_sample_type(path)
            notes.append(f"does not give the size of its samples; they look like {kind}.")
            return mne.io.read_raw_cnt(path, data_format=kind)
    if vendor == "Nicolet":
        return mne.io.read_raw_nicolet(path, "eeg")
    return {"Curry": mne.io.read_raw_curry, "Persyst": mne.io.read_raw_persyst}[vendor](path)


def write(raw: Any, vendor: str, output: Path, notes: list[str]) -> None:
    import h5py
    import numpy as np

    types = np.array([TYPES.get(kind, "other") for kind in raw.get_channel_types()])
    volts = np.array([c["unit"] == FIFF_VOLTS for c in raw.info["chs"]]) & (types != "trigger")
    positions = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    positions[types != "eeg"] = np.nan
    texts = {
        "channels": raw.ch_names,
        "channel_info/type": types,
        "channel_info/unit": np.where(volts, "uV", ""),
        "events/label": raw.annotations.description,
        "warnings": notes,
    }
    numbers = {
        "channel_info/bad": np.isin(raw.ch_names, raw.info["bads"]).astype(np.int32),
        "channel_info/position": positions,
        "events/onset": raw.annotations.onset - raw.first_time,
        "events/duration": raw.annotations.duration,
    }
    with h5py.File(output, "w") as file:
        file.attrs.update(format="vigil recording", format_version=1, rate=raw.info["sfreq"])
        file.attrs.update(from_mne=1, vendor=vendor)
        file.attrs["labels_are_bytes"] = int(vendor in ("Nihon Kohden", "ANT Neuro"))
        if began := raw.info["meas_date"]:
            midnight = began.replace(hour=0, minute=0, second=0, microsecond=0)
            file.attrs["start_time"] = (began - midnight).total_seconds() + raw.first_time
        for name, values in texts.items():
            strings = np.array([str(v).replace("\0", "") for v in values], h5py.string_dtype())
            file.create_dataset(name, data=strings, track_times=False)
        for name, values in numbers.items():
            file.create_dataset(name, data=values, track_times=False)
        data = file.create_dataset("data", (len(types), raw.n_times), "f4", track_times=False)
        step = VALUES_AT_ONCE // len(types)
        for start in range(0, raw.n_times, step):
            piece = raw.get_data(start=start, stop=min(start + step, raw.n_times))
            data[:, start : start + piece.shape[1]] = piece * np.where(volts, 1e6, 1)[:, None]


def main(vendor: str, source: str, output: str) -> None:
    try:
        for package in ["h5py", "mne", *PACKAGES.get(vendor, [])]:
            importlib.import_module(package)
    except ImportError:
        sys.exit("vigil: a package is missing")
    warnings.simplefilter("ignore")
    sys.modules["mne"].set_log_level("ERROR")
    notes: list[str] = []
    try:
        write(read(vendor, Path(source), Path(output), notes), vendor, Path(output), notes)
    except Exception as error:
        sys.exit(" ".join(str(error).split()).rstrip(".")[:300] or type(error).__name__)


if __name__ == "__main__":
    main(*sys.argv[1:])
