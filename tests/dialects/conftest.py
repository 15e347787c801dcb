import pytest

from tests.dialects.support import Engine


def pytest_itemcollected(item):
    """An engine is a process of its own, so every test that uses one is slow."""
    if {"engine", "frogql", "arcadedb"} & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def _running(dialect):
    running = Engine(dialect)
    yield running
    running.close()


@pytest.fixture(scope="session")
def frogql():
    yield from _running("gql")


@pytest.fixture(scope="session")
def arcadedb():
    pytest.importorskip("jpype", reason="arcadedb-embedded is not installed")
    yield from _running("cypher")


@pytest.fixture(params=["frogql", "arcadedb"])
def engine(request):
    return request.getfixturevalue(request.param)
