"""The rule that CI allows only the listed skips."""

import pytest

TESTS = """
import pytest

def test_listed():
    pytest.skip("../shared is absent")

def test_unlisted():
    pytest.skip("a program is absent")

@pytest.mark.skipif(True, reason="a program is absent")
def test_marked():
    pass

@pytest.mark.xfail(reason="it is broken")
def test_expected_to_fail():
    assert False
"""


@pytest.mark.parametrize(
    ("ci", "outcomes"),
    [("", {"skipped": 4, "xfailed": 1}), ("true", {"skipped": 1, "failed": 2, "errors": 2})],
)
def test_an_unlisted_skip_fails_in_ci_only(pytester, monkeypatch, ci, outcomes):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makepyfile(test_some=TESTS, test_file="import pytest; pytest.importorskip('absent')")
    result = pytester.runpytest("-p", "tests.skips", "--continue-on-collection-errors")
    result.assert_outcomes(**outcomes)
