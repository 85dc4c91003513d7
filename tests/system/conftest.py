import pytest

from tests.system.slurm import jobs


@pytest.fixture
def last():
    """The number of the last job before this test."""
    return max(jobs(), default=0)
