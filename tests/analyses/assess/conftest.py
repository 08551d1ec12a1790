import pytest

from tests.support import shams
from tests.support.decoding import imagery_runs


@pytest.fixture
def volunteer(public_data):
    return lambda subject: [public_data(name) for name in imagery_runs(subject)]


@pytest.fixture
def sham_runs(volunteer):
    """Sham cues on a volunteer's real EEG."""
    return lambda subject=2, **options: shams.make_shams(volunteer(subject), subject, **options)
