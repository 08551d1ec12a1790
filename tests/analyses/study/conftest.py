import pytest

from tests.support.serving import own_environment  # noqa: F401
from tests.support.study import simulate_study


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    return simulate_study(
        tmp_path_factory.mktemp("small") / "it's 100%", "UWS:2,LIS:2", "--runs", 2
    )
