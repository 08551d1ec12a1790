import pytest

from tests.support.program import run
from tests.support.serving import own_environment  # noqa: F401


@pytest.fixture(scope="session")
def simulate_listeners(tmp_path_factory):
    def simulate(cohort, *words):
        folder = tmp_path_factory.mktemp("listeners")
        brief = ("--paradigms", "word,sentence", "--trials", 6, "--rate", 100, "--tracking", 5)
        run("simulate", "--cohort", cohort, *brief, "--blinks", 0, *words, "--out", folder)
        return folder / "study.csv"

    return simulate


@pytest.fixture(scope="session")
def listeners(simulate_listeners):
    return simulate_listeners("UWS:6,MCS:6,control:5", "--responders", "0.34,0.5,1")
