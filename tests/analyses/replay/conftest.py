from types import SimpleNamespace

import pytest

from tests.support.decoding import NoiseRun
from tests.support.program import summary
from tests.support.server import Server
from tests.support.serving import own_environment  # noqa: F401


def responder(seed, gain=3):
    """Simulated noise in which C3 grows after cue A, and C4 after cue B."""
    run = NoiseRun(seed=seed)
    run.data[2, run.during("A")] *= gain
    run.data[4, run.during("B")] *= gain
    return run


@pytest.fixture(scope="session")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    training, model = responder(0).write(folder / "training.edf"), folder / "model.h5"
    options = (*NoiseRun.QUICK, "--permutations", 31, "--model", model)
    found = summary("calibrate", training, *options, "--out", folder / "out")
    run = responder(1)
    return SimpleNamespace(
        model=model,
        summary=found,
        training=training,
        run=run,
        file=run.write(folder / "new.edf"),
        responder=responder,
    )


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--threads=1") as running:
        yield running
