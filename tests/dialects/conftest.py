import pytest

from tests.dialects.support import Engine


@pytest.fixture(scope="session")
def engine():
    running = Engine()
    yield running
    running.close()
