"""Running `vigil inverse` and `vigil connectivity`, and simulated cohorts for them."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from tests.support.edf import write_edf

PAPER_16 = "Fp1,Fp2,F3,Fz,F4,T7,C3,Cz,C4,T8,P3,Pz,P4,PO7,Oz,PO8"
RATE = 125


def write_lead_field(path: Path, gains: Any, names: Sequence[str], **more: Any) -> Path:
    with h5py.File(path, "w") as file:
        file["leadfield"] = gains
        file["channels"] = list(names)
        for name, values in more.items():
            file[name] = values
    return path


def write_new_york_head(path: Path, free: Any, vertices: Any, normals: Any, coarse: Any) -> Path:
    """The layout of sa_nyhead.mat, with simulated numbers."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fine = file.create_group("sa/cortex75K")
        fine.create_dataset("V_fem", data=free.T, compression="gzip")
        fine["V_fem_normal"] = np.einsum("csa,sa->sc", free, normals)
        fine["vc"], fine["normals"] = vertices.T, normals.T
        file["sa/cortex2K/in_from_cortex75K"] = coarse[None] + 1.0
        labels = [
            np.array([[ord(letter)] for letter in name], "u2") for name in PAPER_16.split(",")
        ]
        references = [
            [file.create_dataset(f"#refs#/{i}", data=x).ref] for i, x in enumerate(labels)
        ]
        file.create_dataset("sa/clab_electrodes", data=references, dtype=h5py.ref_dtype)
        # Reading this would be refused.
        file.create_dataset("sa/mri", (10**6, 10**6), "f8", chunks=(8, 8))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_table(path: Path, header: str, rows: Iterable[Sequence[object]]) -> Path:
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def write_cohort(
    folder: Path, sizes: dict[str, int], signal: Callable[[str], Any], names: str = PAPER_16
) -> Path:
    """A manifest and an EDF file for each participant, whose samples are signal(group)."""
    groups = [group for group, size in sizes.items() for _ in range(size)]
    rows = [(f"P{i:02}", group, f"P{i:02}.edf") for i, group in enumerate(groups)]
    for _, group, file in rows:
        write_edf(folder / file, signal(group), RATE, names.split(","), [])
    return write_table(folder / "study.csv", "participant,group,file", rows)


def rhythm(random: Any, seconds: int, low: float = 8, high: float = 12) -> Any:
    """Simulated noise of unit variance within a band."""
    spectrum = np.fft.rfft(random.standard_normal(seconds * RATE))
    hertz = np.fft.rfftfreq(seconds * RATE, 1 / RATE)
    signal = np.fft.irfft(spectrum * ((hertz >= low) & (hertz <= high)), seconds * RATE)
    return signal / signal.std()


def individual(random: Any, channels: int, seconds: int) -> Any:
    """A simulated person, with a gain and lagged couplings that are theirs alone."""
    sources = random.standard_normal((channels, seconds * RATE))
    coupling = random.normal(0, 0.3, (channels, channels))
    lagged = np.roll(sources, random.integers(1, 5), axis=1)
    return 10 * random.lognormal(0, 0.3) * (sources + coupling @ lagged)
