import pytest

from tests.support.program import DATA


@pytest.fixture(scope="session")
def public_data():
    """Finds a public recording by its name under the data folder, or skips the test."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"needs the public recording {name}")
        return DATA / name

    return find
