"""Lab Streaming Layer: EEG and markers in, feedback out. It needs pylsl.

python -m vigil.lsl --model model.h5 --server 127.0.0.1:7455
"""

import argparse
import json
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vigil.client import Client
from vigil.errors import InputError, VigilError
from vigil.live import Feedback, Live

_OUTPUTS = ("tsd", "raw_tsd", "class_index", "azimuth")
_UNITS = {"nanovolts": "nV", "microvolts": "uV", "millivolts": "mV", "volts": "V"}
_UNITS |= {short.lower(): short for short in _UNITS.values()}
_POLL_S = 0.1
_SILENCE_S = 2


def _pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError) as error:
        raise VigilError(f"Lab Streaming Layer needs pylsl ({error}). Install it.") from None
    return pylsl


def _open_inlet(kind: str, name: str | None, wait_s: float) -> Any:
    """The stream of this name, or else the only one of this type. None if there is none."""
    lsl = _pylsl()
    query = ("name", name) if name else ("type", kind)
    if not lsl.resolve_byprop(*query, timeout=wait_s):
        return None
    # Ask again, for a second that would answer later: it could be another patient's headset.
    found = lsl.resolve_byprop(*query, minimum=2, timeout=1)
    if len(found) != 1:
        listed = ", ".join(f"{info.name()} on {info.hostname()}" for info in found)
        raise InputError(f"{len(found)} {kind} streams fit: {listed}. Name one.")
    # Stamps come on this machine's clock, but unsmoothed, since smoothing would hide gaps.
    inlet = lsl.StreamInlet(found[0], processing_flags=lsl.proc_clocksync)
    inlet.time_correction(wait_s)
    return inlet


def _channel_fields(info: Any, field: str) -> list[str]:
    values, channel = [], info.desc().child("channels").child("channel")
    while not channel.empty():
        values.append(channel.child_value(field))
        channel = channel.next_sibling("channel")
    return values


def _unit_of(info: Any) -> str:
    units = [_UNITS.get(unit.lower()) for unit in _channel_fields(info, "unit")]
    known = [unit for unit in units if unit]
    return max(known, key=known.count, default="uV")


def _cue_of(marker: Any) -> dict[str, str]:
    """A marker is a label, a number, or JSON with a label, a category and a question."""
    if not isinstance(marker, str):
        return {"label": f"{marker:.15g}"}
    try:
        fields = json.loads(marker)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or "label" not in fields:
        fields = {"label": marker}
    # The stream takes 1024 bytes of each, and a long marker must not end the run.
    return {k: str(fields[k])[:256] for k in ("label", "category", "question") if k in fields}


class _Outlets:
    def __init__(self, name: str, rate: float) -> None:
        lsl = _pylsl()
        info = lsl.StreamInfo(name, "TSD", len(_OUTPUTS), rate, "double64", name)
        channels = info.desc().append_child("channels")
        for label in _OUTPUTS:
            channels.append_child("channel").append_child_value("label", label)
        self._samples = lsl.StreamOutlet(info)
        name += " decisions"
        self._decisions = lsl.StreamOutlet(lsl.StreamInfo(name, "Decisions", 1, 0, "string", name))

    def push(self, feedback: Feedback, stamps: Sequence[float]) -> None:
        rows = np.column_stack([getattr(feedback, name) for name in _OUTPUTS])
        self._samples.push_chunk(rows.tolist(), list(stamps))
        for decision in feedback.decisions:
            known = {
                k: v for k, v in decision.items() if not isinstance(v, float) or math.isfinite(v)
            }
            self._decisions.push_sample([json.dumps(known)])


def _pull(inlet: Any) -> tuple[Any, Any]:
    """Waits for one sample, and takes all that have come with it."""
    first, stamp = inlet.pull_sample(timeout=_POLL_S)
    if first is None:
        return np.empty((0, 0)), np.empty(0)
    rest, stamps = inlet.pull_chunk(max_samples=1024)
    return np.array([first, *rest]), np.array([stamp, *stamps])


def _tell_feedback(feedback: Feedback, tell: Callable[[str], object]) -> None:
    for notice in feedback.notices:
        tell(f"Notice: {notice['message']}")
    for decision in feedback.decisions:
        score = f"; {feedback.accuracy:.0%} of {feedback.trials}" if feedback.trials else ""
        tell(f"Cue {decision['expected'] or '?'}: {decision['decoded'] or 'not decided'}{score}")


def _relay(
    live: Live,
    inlets: tuple[Any, Any],
    outlets: _Outlets,
    step_s: tuple[float, float],
    going: Callable[[], bool],
    tell: Callable[[str], object],
) -> None:
    """`step_s` is the time between samples, and how far it may stray."""
    eeg, markers = inlets
    lost = _pylsl().util.LostError
    heard_at = time.monotonic()
    while going():
        try:
            samples, stamps = _pull(eeg)
        except lost:
            tell("The EEG stream has ended.")
            return
        try:
            for marker, stamp in zip(*markers.pull_chunk() if markers else (), strict=True):
                live.cue(time=stamp, **_cue_of(marker[0]))
        except lost:
            tell("Notice: The marker stream has ended.")
            markers = None
        if len(stamps) == 0:
            if time.monotonic() - heard_at > _SILENCE_S:
                tell(f"Notice: No EEG has come for {_SILENCE_S} s.")
                heard_at = math.inf
            continue
        heard_at = time.monotonic()
        # Only a packet's first stamp is sent, so a packet must not hide a jump.
        jumps = np.flatnonzero(np.abs(np.diff(stamps) - step_s[0]) > step_s[1]) + 1
        for part, times in zip(np.split(samples, jumps), np.split(stamps, jumps), strict=True):
            feedback = live.send(part.T, times[0])
            outlets.push(feedback, times.tolist())
            _tell_feedback(feedback, tell)


def bridge(
    model: str | os.PathLike[str] | bytes,
    *,
    eeg: str | None = None,
    markers: str | None = None,
    name: str = "vigil",
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    classes: Sequence[str] = (),
    max_jitter: float = 0.1,
    server: str | Client | None = None,
    out: str | os.PathLike[str] | None = None,
    wait: float = 10,
    duration: float = math.inf,
    stop: threading.Event | None = None,
    tell: Callable[[str], object] = lambda line: print(line, file=sys.stderr, flush=True),
) -> dict[str, Any]:
    """Decodes an EEG stream for `duration` seconds or until `stop` is set; returns the summary.

    `eeg` and `markers` name the streams, if there is more than one of their type. `channels` and
    `unit` override the stream's own. The outlets are `name` and "`name` decisions". `out` gets a
    copy of the recording at the end.
    """
    if out is not None and os.path.exists(os.path.join(out, "run_eeg.vhdr")):
        raise InputError(f"{out}: already holds a run. Choose another folder.")
    eeg_inlet = _open_inlet("EEG", eeg, wait)
    if eeg_inlet is None:
        raise InputError(f"No stream {eeg or 'of type EEG'} was found. Start the headset's.")
    marker_inlet = _open_inlet("Markers", markers, wait if markers else min(wait, 2))
    if marker_inlet is None:
        if markers:
            raise InputError(f"No stream {markers} was found. Start the program that gives cues.")
        tell("Notice: There is no marker stream, so no trial will be decided.")
    info = eeg_inlet.info(wait)
    labels = channels or _channel_fields(info, "label")
    if len(labels) != info.channel_count():
        raise InputError(
            f"{info.name()}: name its {info.channel_count()} channels with --channels."
        )
    rate = info.nominal_srate()
    options: dict[str, Any] = {"classes": classes, "max_jitter": max_jitter, "server": server}
    with Live(model, rate=rate, channels=labels, unit=unit or _unit_of(info), **options) as live:
        outlets = _Outlets(name, rate)
        for inlet in filter(None, (marker_inlet, eeg_inlet)):
            inlet.open_stream(wait)
        tell(f"Decoding {info.name()} at {rate:g} Hz as run {live.run_id}.")
        end = time.monotonic() + duration

        def going() -> bool:
            return time.monotonic() < end and not (stop and stop.is_set())

        _relay(live, (eeg_inlet, marker_inlet), outlets, (1 / rate, max_jitter), going, tell)
        summary = live.finish()
        if out is not None:
            tell(f"Recording: {live.save(out)}")
        return summary


def _parser() -> argparse.ArgumentParser:
    def names(text: str) -> list[str]:
        return [name.strip() for name in text.split(",")]

    parser = argparse.ArgumentParser(
        "python -m vigil.lsl",
        description="Decode a Lab Streaming Layer EEG stream until Ctrl-C.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("--model", required=True, help="a model from `vigil calibrate`")
    add("--server", help="HOST:PORT, which keeps the recording; default: a private server")
    add("--out", help="a folder for a copy of the recording")
    add("--eeg", help="the EEG stream's name; default: the only one of type EEG")
    add("--markers", help="the marker stream's name; default: the only one of type Markers")
    add("--classes", type=names, help="the two markers that cue the model's classes, as A,B")
    add("--channels", type=names, help="names for all the stream's channels, as A,B,...")
    add("--unit", choices=["nV", "uV", "mV", "V"], help="default: the stream's own, or uV")
    add("--name", help="the name of the feedback stream; default: vigil")
    add("--max-jitter", type=float, help="seconds that a time stamp may stray; default: 0.1")
    add("--wait", type=float, help="seconds to look for streams; default: 10")
    add("--duration", type=float, help="stop after this many seconds")
    return parser


def main() -> int:
    options = vars(_parser().parse_args())
    stop = threading.Event()
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: stop.set())
    try:
        summary = bridge(stop=stop, **options)
    except VigilError as error:
        print(f"vigil: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2))
    return 0


if __name__ == "__main__":
    sys.exit(main())
