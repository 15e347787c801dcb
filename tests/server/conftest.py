import pytest

from tests.server.support import DATA, TBOX, client_of


@pytest.fixture(scope="session")
def network():
    """The paper's example, with every option at its default."""
    with client_of(TBOX, DATA) as client:
        yield client
