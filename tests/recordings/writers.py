"""Small files in each format, written with no help from vigil. Signals are channel x sample."""

import struct

import h5py
import numpy as np
from scipy.io import savemat

NAMES = ["C3", "Cz", "C4"]
RATE = 100
SIGNAL = np.random.default_rng(0).integers(-500, 500, (3, 200)).astype(float)


def brainvision(path, signal=SIGNAL, names=NAMES, common="", scale="1,µV", markers=(), data=None):
    """`common` comes first in its section, so it overrides what follows."""
    channels = "".join(f"Ch{c + 1}={name},,{scale}\n" for c, name in enumerate(names))
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{common}\n"
        f"[Common Infos]\nDataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\n"
        f"SamplingInterval={1e6 / RATE:g}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}"
    )
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{m + 1}={marker}\n" for m, marker in enumerate(markers))
    )
    path.with_suffix(".eeg").write_bytes(data or signal.T.astype("<f4").tobytes())
    return path


def edf(path, signals, rate=RATE, notes=(), start="01.01.2000.00.00", joined=False):
    """`signals` gives each name its stored integers, or these with a unit and a gain.

    Notes are (onset, text) or (onset, text, duration), and text may be bytes. With `joined` no NUL
    follows a record's stamp.
    """
    lanes = {n: s if isinstance(s, tuple) else (s, "uV", 1) for n, s in signals.items()}
    records = min((len(lane[0]) for lane in lanes.values()), default=rate) // rate
    lists = [f"+{r}\x14\x14".encode() + (b"" if joined else b"\0") for r in range(records)]
    for index, (onset, text, *duration) in enumerate(notes):
        stamp = "\x15".join([f"{onset:+}" if onset is not None else "", *map(str, duration)])
        text = text if isinstance(text, bytes) else text.encode()
        lists[index % records] += stamp.encode() + b"\x14" + text + b"\x14\0"
    width = max(map(len, lists)) // 2 + 1
    rows = [
        (name, unit, f"{-32000 * gain:g}", f"{32000 * gain:g}", len(stored) // records)
        for name, (stored, unit, gain) in lanes.items()
    ] + [("EDF Annotations", "", -1, 1, width)]
    names, units, lows, highs, counts = zip(*rows, strict=True)
    n = len(rows)
    head = f"{0:<168}{start}{256 * (n + 1):<8}{'EDF+C':44}{records:<8}{1:<8}{n:<4}"
    fields = [(names, 16), ([""] * n, 80), (units, 8), (lows, 8), (highs, 8), ([-32000] * n, 8)]
    for values, size in [*fields, ([32000] * n, 8), ([""] * n, 80), (counts, 8), ([""] * n, 32)]:
        head += "".join(f"{value:<{size}}" for value in values)
    blocks = [np.rint(lane[0]).astype("<i2").reshape(records, -1) for lane in lanes.values()]
    packed = b"".join(each.ljust(2 * width, b"\0") for each in lists)
    blocks.append(np.frombuffer(packed, "<i2").reshape(records, -1))
    path.write_bytes(head.encode() + np.hstack(blocks).tobytes())
    return path


def fieldtrip_fields(trials, first_s=0.0, **more):
    def cell(items):
        held = np.empty((1, len(items)), object)
        for index, item in enumerate(items):
            held[0, index] = item
        return held

    times = [first_s + np.arange(trial.shape[1])[None] / RATE for trial in trials]
    return {"label": cell(NAMES).T, "trial": cell(trials), "time": cell(times)} | more


def grecorder(path, described=True):
    """A pulse on each of two lines, with its rising and its falling edge."""
    channels = "".join(
        f"<ChannelProperties><ChannelName>{name}</ChannelName></ChannelProperties>"
        for name in (NAMES if described else [])
    )
    kinds = "".join(
        f"<AsynchronSignalDescription><Name>{name}</Name><ID>{number}</ID>"
        "</AsynchronSignalDescription>"
        for number, name in ((7, "left"), (8, "right"))
    )
    with h5py.File(path, "w") as file:
        file["RawData/Samples"] = SIGNAL.T.astype("f4")
        file["RawData/AcquisitionTaskDescription"] = [
            f"<AcquisitionTaskDescription><SamplingFrequency>{RATE}</SamplingFrequency>"
            f"<ChannelProperties>{channels}</ChannelProperties></AcquisitionTaskDescription>"
        ]
        file["AsynchronData/Time"] = [[50], [60], [150], [160]]
        file["AsynchronData/TypeID"] = [[7], [7], [8], [8]]
        file["AsynchronData/Value"] = [[1], [0], [1], [0]]
        if described:
            file["AsynchronData/AsynchronSignalTypes"] = [f"<Array>{kinds}</Array>"]
    return path


def openbci(path, counts, eeg, markers):
    """As version 5 of the OpenBCI GUI writes it."""
    names = [f"EXG Channel {c}" for c in range(len(eeg))]
    names += ["Accel Channel 0", "Other", "Other", "Timestamp", "Marker Channel"]
    lines = ["%OpenBCI Raw EXG Data", f"%Number of channels = {len(eeg)}", "%Sample Rate = 250 Hz"]
    lines.append(", ".join(["Sample Index", *names, "Timestamp (Formatted)"]))
    for count, row, marker in zip(counts, eeg.T, markers, strict=True):
        stamp = 1.6e9 + count // 10 / 25
        cells = [count % 256, *row, 0.5, count * 7 % 255, count * 37 % 255, stamp, marker]
        lines.append(", ".join(str(float(cell)) for cell in cells) + ", 2022-01-01 10:00:00.000")
    path.write_text("\n".join(lines) + "\n")
    return path


def gdf(path, version, signal=SIGNAL, events=((51, 769, 10),), records=2):
    """Two records of int16 at 0.1 uV a step. Events are (position from 1, code, duration)."""
    n, first = len(signal), version.startswith("1")
    fixed = bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    fixed[184:192] = struct.pack("<q", 256 * (n + 1) if first else n + 1)
    duration = struct.pack("<d", 1) if float(version) >= 2.21 else struct.pack("<II", 1, 1)
    fixed[236:256] = struct.pack("<q", records) + duration + struct.pack("<I", n)
    limit = "<q" if first else "<d"
    fields = [b" " * 80] + ([b"uV".ljust(8)] if first else [b"\0" * 6, struct.pack("<H", 4275)])
    fields += [struct.pack("<d", -3276.8), struct.pack("<d", 3276.7)]
    fields += [struct.pack(limit, -32768), struct.pack(limit, 32767)]
    fields += [b"\0" * 80] if first else [b"\0" * 68, b"\0" * 4, b"\0" * 4, b"\0" * 4]
    fields += [struct.pack("<I", RATE), struct.pack("<I", 3), b"\0" * 32]
    header = b"".join(name.encode().ljust(16) for name in NAMES) + b"".join(f * n for f in fields)
    body = np.round(signal * 10).astype("<i2").reshape(n, 2, RATE).swapaxes(0, 1).tobytes()
    count = len(events)
    table = (
        struct.pack("<II", 3 | RATE << 8, count)
        if first
        else struct.pack("<If", 3 | count << 8, RATE)
    )
    positions, codes, lengths = zip(*events, strict=True)
    table += struct.pack(
        f"<{count}I{2 * count}H{count}I", *positions, *codes, *[0] * count, *lengths
    )
    path.write_bytes(fixed + header + body + table)
    return path


def eeglab_fields(signal=SIGNAL, events=(("left", 51.0, 0.0),), **changes):
    chanlocs = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    event = np.array(
        list(events), dtype=[(name, object) for name in ("type", "latency", "duration")]
    )
    fields = {"nbchan": 3.0, "pnts": float(signal.shape[1]), "trials": 1.0, "srate": float(RATE)}
    return fields | {"xmin": 0.0, "data": signal, "chanlocs": chanlocs, "event": event} | changes


def mat(path, compress=True, **variables):
    savemat(path, variables, do_compression=compress, appendmat=False)
    return path


def mat73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def egi_raw(path, segmented=False, samples=200):
    """int16 at 0.5 uV a step, with the event `stim` at sample 50."""
    frames = np.vstack([SIGNAL * 2, np.arange(200) == 50]).T.astype(">i2")
    head = struct.pack(
        ">i6hi5h", 3 if segmented else 2, 2020, 1, 1, 0, 0, 0, 0, RATE, 3, 1, 12, 2048
    )
    if not segmented:
        path.write_bytes(head + struct.pack(">ih4s", samples, 1, b"stim") + frames.tobytes())
        return path
    head += b"\0\2\4left\5right" + struct.pack(">hih4s", 2, samples // 2, 1, b"stim")
    parts = [
        struct.pack(">hi", s + 1, 0) + frames[100 * s : 100 * s + 100].tobytes() for s in (0, 1)
    ]
    path.write_bytes(head + b"".join(parts))
    return path


def mff(path):
    """Two blocks of 1 s with a pause of 9 s, and an event half a second into the second."""
    path.mkdir()
    size = 3 * 100 * 4
    header = struct.pack("<11i", 1, 44, size, 3, 0, 400, 800, *[RATE << 8 | 32] * 3, 0)
    first, second = (block.astype("<f4").tobytes() for block in np.hsplit(SIGNAL, 2))
    (path / "signal1.bin").write_bytes(header + first + b"\0\0\0\0" + second)
    epoch = "<epoch><beginTime>{}</beginTime><endTime>{}</endTime><lastBlock>{}</lastBlock></epoch>"
    epochs = epoch.format(0, 1000000, 1) + epoch.format(10000000, 11000000, 2)
    (path / "epochs.xml").write_text(f"<epochs>{epochs}</epochs>")
    (path / "info.xml").write_text(
        "<i><recordTime>2020-02-29T23:59:55.250000+01:00</recordTime></i>"
    )
    (path / "Events_a.xml").write_text(
        "<t><event><beginTime>2020-03-01T00:00:05.750000+01:00</beginTime><code>go</code></event></t>"
    )
    return path


def xdf_stream(number, name, kind, form, rate, stamps, samples, offsets=()):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    channels = 1 if form == "string" else len(samples[0])
    described = "".join(f"<channel><label>{n}</label><unit>mV</unit></channel>" for n in NAMES)
    info = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{channels}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    body = struct.pack("<BI", 4, len(stamps))
    for stamp, sample in zip(stamps, samples, strict=True):
        text = form == "string"
        stored = "<i4" if form == "int32" else "<f4"
        values = (
            bytes([1, len(sample)]) + sample.encode() if text else sample.astype(stored).tobytes()
        )
        body += struct.pack("<Bd", 8, stamp) + values
    clock = b"".join(chunk(4, struct.pack("<dd", *pair)) for pair in offsets)
    return chunk(2, info.encode()) + chunk(3, body) + clock


def xdf(path, more=b""):
    """The EEG runs 1% fast on a clock 1000 s behind; the marker is stamped at its sample 150."""
    stamps = 5 + np.arange(200) / 101
    offsets = [(t, 1000.0) for t in (4, 5, 6, 7)]
    eeg = xdf_stream(1, "amp", "EEG", "float32", RATE, stamps, SIGNAL.T / 1000, offsets)
    markers = xdf_stream(2, "cues", "Markers", "string", 0, [stamps[150] + 1000], ["left"])
    path.write_bytes(b"XDF:" + eeg + markers + more)
    return path


def fif_raw(signal=SIGNAL, names=NAMES, rate=RATE, first_samp=0):
    import mne

    info = mne.create_info(list(names), rate, "eeg")
    return mne.io.RawArray(signal * 1e-6, info, first_samp=first_samp, verbose=False)
