import pytest

from tests.dialects.support import Engine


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


@pytest.fixture(params=["frogql", pytest.param("arcadedb", marks=pytest.mark.slow)])
def engine(request):
    return request.getfixturevalue(request.param)
