"""Some random inputs are rightly refused, but a product that refused all must not pass."""

from contextlib import contextmanager

import pytest

# The share of a test's attempts that may be refused.
MOST_REFUSED = 0.25


@pytest.fixture
def may_refuse():
    """As `contextlib.suppress`, but the test fails if many attempts end in the error."""
    attempts, refusals = [], []

    @contextmanager
    def attempt(error):
        attempts.append(error)
        try:
            yield
        except error as refusal:
            refusals.append(refusal)

    yield attempt
    assert len(refusals) < MOST_REFUSED * len(attempts), refusals[:1] or "nothing was attempted"
