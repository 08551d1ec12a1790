import pytest
import vigil

from tests.support.decoding import NoiseRun
from tests.support.faults import Faults
from tests.support.program import run
from tests.support.server import files_in
from tests.support.serving import QUICK, own_environment, recording, server

__all__ = ["own_environment", "recording", "server"]


@pytest.fixture
def faults(tmp_path):
    return Faults(tmp_path)


class SmallJob:
    """Three work units, and the files of a run that nothing disturbed."""

    def __init__(self, recording, out):
        self.recording = recording
        run("decode", recording, *NoiseRun.QUICK, "--permutations=9", "--unit-size=4", "--out", out)
        self.files = files_in(out)

    def submit(self, client: vigil.Client, **more):
        return client.submit("decode", self.recording, **QUICK, permutations=9, unit_size=4, **more)


@pytest.fixture(scope="session")
def small_job(recording, tmp_path_factory):
    return SmallJob(recording, tmp_path_factory.mktemp("undisturbed"))
