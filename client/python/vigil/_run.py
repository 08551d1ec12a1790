"""Analyses as functions that return their result."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any

from vigil.client import Client, Progress
from vigil.errors import VigilError
from vigil.result import Result

Folder = str | os.PathLike[str]
Interval = tuple[float, float]

_lock = threading.Lock()
_private_clients: dict[int, Client] = {}  # by process: a forked child needs its own


def _private_client() -> Client:
    with _lock:
        client = _private_clients.get(os.getpid())
        if client is None or client._private is None or not client._private.is_running():
            client = _private_clients[os.getpid()] = Client()
        return client


@contextlib.contextmanager
def _percentage(analysis: str) -> Iterator[Progress]:
    """Shown to a person who has waited a second, and wiped afterwards."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    start = time.monotonic()
    line = ""

    def show(finished: float) -> None:
        nonlocal line
        if watched and time.monotonic() - start > 1:
            line = f"{analysis} {finished:4.0%}"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)


def run(
    analysis: str,
    /,
    *inputs: Any,
    server: str | Client | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Runs any analysis. Its options are the command's flags, with underscores for dashes.

    With no `server` it runs on a private one. `out` also saves the result there. `progress` is
    called with the finished share. Ctrl-C cancels the job.
    """
    with contextlib.ExitStack() as stack:
        if isinstance(server, str):
            server = stack.enter_context(Client(server))
        job = (server or _private_client()).submit(analysis, *inputs, **options)
        try:
            result = job.result(progress or stack.enter_context(_percentage(analysis)))
        except KeyboardInterrupt:
            job.cancel()
            raise
        finally:
            if server is None:
                with contextlib.suppress(VigilError):
                    job.delete()
    if out is not None:
        result.save(out)
    return result


def assess(
    *recordings: Any,
    classes: str | Sequence[str | int] | None = None,
    task: Interval | None = None,
    rest: Interval | None = None,
    permutations: int | None = None,
    seed: int | None = None,
    server: str | Client | None = None,
    out: Folder | None = None,
    **options: Any,
) -> Result:
    """Tests whether a person followed the commands, with controls for artefacts.

    The summary's `conclusion` is "evidence", "no evidence", "inconclusive" or "confounded", and
    its `reason` says why. A class such as "T1+T2" joins events. With `rest`, each command is
    compared with that quiet interval. `recordings` are as for `decode`, and are pooled into one p.
    """
    chosen = {"classes": classes, "task": task, "rest": rest, "seed": seed, **options}
    return run("assess", *recordings, permutations=permutations, server=server, out=out, **chosen)


def decode(
    *recordings: Any,
    classes: str | Sequence[str | int],
    task: Interval | None = None,
    baseline: Interval | None = None,
    channels: str | Sequence[str] | Sequence[Sequence[str]] | None = None,
    windows: float | Sequence[float] | None = None,
    permutations: int | None = None,
    design: str | None = None,
    seed: int | None = None,
    server: str | Client | None = None,
    out: Folder | None = None,
    **options: Any,
) -> Result:
    """Decodes two imagined movements, and tests that against relabelings of the whole search.

    `recordings` are runs of one participant: paths, MNE Raw or Epochs, or one NumPy array in
    microvolts. An array needs `sfreq`, `ch_names` and `labels`, with `tmin` if it is trial x
    channel x sample and `onsets` if it is channel x sample. Times are seconds after the cue.
    None means the default, which `vigil decode --help` gives with the other options.
    """
    return run(
        "decode",
        *recordings,
        classes=classes,
        task=task,
        baseline=baseline,
        channels=channels,
        windows=windows,
        permutations=permutations,
        design=design,
        seed=seed,
        server=server,
        out=out,
        **options,
    )


def crossval(
    *recordings: Any,
    classes: str | Sequence[str | int] | None = None,
    features: str | Sequence[str] | None = None,
    schemes: int | Sequence[int] | None = None,
    permutations: int | None = None,
    server: str | Client | None = None,
    out: Folder | None = None,
    **options: Any,
) -> Result:
    """Compares features and cross-validation schemes. `recordings` are as for `decode`."""
    chosen = {"classes": classes, "features": features, "schemes": schemes, **options}
    return run("crossval", *recordings, permutations=permutations, server=server, out=out, **chosen)


def info(
    recording: Any,
    *more: Any,
    server: str | Client | None = None,
    out: Folder | None = None,
    **options: Any,
) -> Result:
    """What a recording holds: its rate, length, channels and events.

    Several recordings, or a folder, give the table `recordings`, with a row for each.
    """
    return run("info", recording, *more, server=server, out=out, **options)


def simulate(
    *,
    paradigm: str | None = None,
    erd: float | None = None,
    runs: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    server: str | Client | None = None,
    out: Folder | None = None,
    **options: Any,
) -> Result:
    """Simulated motor-imagery runs. With `out`, the summary's `files` are EDF+ files there."""
    return run(
        "simulate",
        paradigm=paradigm,
        erd=erd,
        runs=runs,
        trials=trials,
        seed=seed,
        server=server,
        out=out,
        **options,
    )
