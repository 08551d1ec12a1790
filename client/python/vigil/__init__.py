"""Reanalyse EEG from studies of covert awareness. Research software; it gives no diagnosis.

>>> result = vigil.assess("S007R04.edf", classes=["T1+T2", "T0"])
>>> result.summary["conclusion"]
"""

import functools
from collections.abc import Callable

from vigil._messages import analyses, options
from vigil._run import assess, crossval, decode, info, run, simulate
from vigil.client import Client, Job, JobStatus, Upload, Usage
from vigil.errors import (
    AuthenticationError,
    CancelledError,
    InputError,
    NotFoundError,
    UnavailableError,
    VigilError,
)
from vigil.live import Live
from vigil.result import Result, open_result

__all__ = [
    "AuthenticationError",
    "CancelledError",
    "Client",
    "InputError",
    "Job",
    "JobStatus",
    "Live",
    "NotFoundError",
    "Result",
    "UnavailableError",
    "Upload",
    "Usage",
    "VigilError",
    "analyses",
    "assess",
    "crossval",
    "decode",
    "info",
    "open_result",
    "options",
    "run",
    "simulate",
]


def __getattr__(name: str) -> Callable[..., Result]:
    """Every analysis of the program is a function here, whether or not it has a typed one."""
    missing = AttributeError(f"module 'vigil' has no attribute {name!r}")
    try:
        if not name.startswith("_") and name in analyses():
            return functools.partial(run, name)
    except VigilError as no_program:
        raise missing from no_program
    raise missing
