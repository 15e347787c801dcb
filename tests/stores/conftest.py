from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from horngql_rdf.stores.remote import Endpoint, connection
from tests.stores.servers import Mock


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    for name in ("HORNGQL_USER", "HORNGQL_PASSWORD", "HORNGQL_TOKEN", "HORNGQL_USER_AGENT"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses between retries, which are recorded instead of made."""
    recorded, real = [], connection.time
    clock = SimpleNamespace(sleep=recorded.append, monotonic=real.monotonic, time=real.time)
    monkeypatch.setattr(connection, "time", clock)
    return recorded


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def mock(cleanup):
    return lambda *arguments, **options: cleanup(Mock(*arguments, **options))


@pytest.fixture
def endpoint(cleanup):
    return lambda *arguments, **options: cleanup(Endpoint(*arguments, **options))
