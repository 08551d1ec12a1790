"""Writes a starting corpus for each fuzz target: python -m tests.fuzz.seeds FOLDER"""

import io
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import mne
import numpy as np
import openpyxl

from tests.recordings import writers
from tests.recordings.writers import NAMES, RATE, SIGNAL
from tests.support.edf import write_edf

MATRIX = "time;C3 (mV);Cz;Trigger\n" + "".join(f"0,0{k};{k},5;nan;{k // 3}\n" for k in range(9))
EVENTS = [["file", "onset", "duration", "trial_type", "block"], ["a.edf", 1.5, "n/a", "é", 1]]
POSITIONS = [
    "FidNz 0 9 0\nFidT9 -7 0 0\nFidT10 7 0 0\nC3 -6 0 6\n",
    "1 -90 0.25 C3\n",
    "Positions\nC3 : -6 0 6\nLabels\nC3\n",
    "<E><Electrode><Name>C3</Name><Radius>1</Radius><Theta>-45</Theta></Electrode></E>",
    "1 0 6 6 C3\n",
    "name\tx\ty\tz\nC3\t-60\t0\t60\n",
]


def joined(*parts):
    contents = (part.read_bytes() if isinstance(part, Path) else part.encode() for part in parts)
    return b"\n--next file--\n".join(contents)


def brainvision_seeds(folder):
    markers = ["Stimulus,S  1,2,1,0", "New Segment,,3,1,0"]
    for common in ("[Coordinates]\nCh1=1,-45,0", "DataOrientation=VECTORIZED", "DataFormat=ASCII"):
        path = writers.brainvision(
            folder / "a.vhdr", common=common, markers=markers, data=b"1 2 3\n" * 8
        )
        yield joined(path, path.with_suffix(".vmrk"), path.with_suffix(".eeg"))


def fif_seeds(folder):
    raw = writers.fif_raw().set_annotations(mne.Annotations([1, 1.2], 0, ["a", "EDGE boundary"]))
    raw.save(folder / "a_raw.fif")
    mne.make_fixed_length_epochs(raw, 0.2).save(folder / "a-epo.fif")
    return [joined(folder / "a_raw.fif"), joined(folder / "a-epo.fif")]


def hdf5_seeds(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file.attrs["rate"] = RATE
        file.update({"data": SIGNAL[:, :9], "channels": NAMES, "events/onset": [0.5]})
    return [joined(folder / "a.h5"), joined(writers.mat73(folder / "a.mat", y=SIGNAL[:, :9], fs=9))]


def xlsx_seeds(folder):
    """Packed, and also stored, so that mutations reach the XML."""
    book = openpyxl.Workbook()
    for row in EVENTS:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(folder / "a.xlsx")
    stored = io.BytesIO()
    with zipfile.ZipFile(folder / "a.xlsx") as packed, zipfile.ZipFile(stored, "w") as out:
        for name in packed.namelist():
            if name.startswith("xl/") and "theme" not in name:
                out.writestr(name, packed.read(name))
    return [joined(folder / "a.xlsx"), stored.getvalue()]


def headset_seeds(folder):
    ahdr = writers.brainvision(folder / "a.ahdr", common="MarkerFile=a.amrk", data=bytes(160))
    marked = {"artfctdef": {"visual": {"artifact": [[2.0, 3.0]]}}, "event": {"sample": 2.0}}
    trials = [SIGNAL[:, :9], SIGNAL[:, 9:18]]
    structures = [
        writers.fieldtrip_fields(trials[:1], cfg=marked),
        writers.fieldtrip_fields(trials, trialinfo=[[1], [2]], sampleinfo=[[1, 9], [10, 18]]),
    ]
    counts = np.r_[250:262, 270:280]
    gui = writers.openbci(folder / "a.txt", counts, SIGNAL[:, :22], counts == 255)
    card = "".join(f"{count % 256:02X}{',FFE3A1' * 8}\n" for count in counts)
    ragged = "".join(f"{c % 256}{',1.5' * (8 if c % 3 else 11)}\n" for c in counts)
    codes = np.tile(np.repeat([0, 1, 3, 259, 3, 0, 2, 0, 2], [20, 1, 9, 5, 5, 9, 2, 1, 8]), 5)
    analog = (3000 * (codes > 0) + np.arange(300) * 7 % 11, "V", 0.001)
    notes = [(0.5, "BAD_x", 0.3), (1, "a@@C3"), (2, "右手".encode("cp932"))]
    return {
        "vamp": [joined(ahdr, "[Marker Infos]\nMk1=Bad Interval,,2,3,1", ahdr.with_suffix(".eeg"))],
        "fieldtrip": [joined(writers.mat(folder / "a.mat", False, data=d)) for d in structures],
        "grecorder": [joined(writers.grecorder(folder / "a.hdf5"))],
        "openbci": [joined(gui), card.encode(), ragged.encode()],
        "triggers": [
            joined(writers.edf(folder / "a.edf", {"TRIG": trigger}, notes=notes, joined=True))
            for trigger in (codes, analog)
        ],
        "vendors": [joined("EEG-1100C V01.00"), joined("x", "DATA_PARAMETERS", "[FileInfo]")],
    }


def all_seeds(folder):
    mff = writers.mff(folder / "a.mff")
    sensor = "<sensor><number>1</number><x>1</x></sensor>"
    table = "\n".join(",".join(map(str, row)) for row in EVENTS)
    edf = write_edf(
        folder / "a.edf", SIGNAL[:, :20], 10, ["C3", "Cz", "Status"], [(1, "a")], [0, 5]
    )
    return headset_seeds(folder) | {
        "edf": [joined(edf), b"\xffBIOSEMI" + joined(edf)[8:]],
        "gdf": [joined(writers.gdf(folder / "a.gdf", version)) for version in ("1.25", "2.22")],
        "brainvision": list(brainvision_seeds(folder)),
        "mat": [
            joined(writers.mat(folder / "a.set", False, EEG=writers.eeglab_fields(SIGNAL[:, :9]))),
            joined(
                writers.mat(folder / "a.set", False, **writers.eeglab_fields(data="a.fdt")),
                "x" * 48,
            ),
            joined(
                writers.mat(
                    folder / "a.set", False, y=SIGNAL.astype("i2"), fs=9, trig=np.ones(200, "u1")
                )
            ),
            joined(writers.mat(folder / "a.set", y=np.vstack([np.arange(200) / RATE, SIGNAL]))),
        ],
        "egi": [
            joined(writers.egi_raw(folder / "a.raw", segmented)) for segmented in (False, True)
        ],
        "mff": [
            joined(
                *(mff / name for name in ("signal1.bin", "epochs.xml", "info.xml", "Events_a.xml")),
                f"<c><sensorLayout><sensors>{sensor}</sensors></sensorLayout></c>",
            )
        ],
        "fif": fif_seeds(folder),
        "xdf": [joined(writers.xdf(folder / "a.xdf"))],
        "text_matrix": [MATRIX.encode(), MATRIX.encode("utf-16")],
        "hdf5": hdf5_seeds(folder),
        "sidecar": [joined(MATRIX, "name\ttype\tstatus\tunits\nCz\tEOG\tbad\tV\n", POSITIONS[-1])],
        "table": [
            table.encode(),
            table.encode("utf-16"),
            "time;label\n10:00:01;левая\n10:00:02,5;1-2\n10:00:03;5 %\nTotal;3\n".encode("cp1251"),
            b'sep=;\nT\nsample;label\n1.234,5;"a""b"\n',
        ],
        "xlsx": xlsx_seeds(folder),
        "positions": [joined(*POSITIONS)],
    }


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    with TemporaryDirectory() as scratch:
        for target, seeds in all_seeds(Path(scratch)).items():
            corpus = Path(sys.argv[1], target)
            corpus.mkdir(parents=True, exist_ok=True)
            for number, seed in enumerate(seeds):
                (corpus / f"seed{number}").write_bytes(seed)
