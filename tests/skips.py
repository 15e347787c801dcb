"""In CI, a test that skips fails, unless its reason is listed here.

Otherwise a program that is no longer installed would turn its tests off, and nobody would notice.
"""

import os

import pytest

# For each reason that a skip may give in CI, why CI cannot do better.
ALLOWED = {
    "../shared is absent": "Public ontologies and test suites are not in the repository.",
    "nemo-python is not installed": "Only the benchmarks use it, and it is in their extra.",
}


def _fail_if_skipped(report):
    if not report.skipped or not os.environ.get("CI"):
        return report
    if hasattr(report, "wasxfail"):
        reason = vars(report).pop("wasxfail")
    else:
        _file, _line, message = report.longrepr
        reason = message.removeprefix("Skipped: ")
        if reason in ALLOWED:
            return report
    report.outcome = "failed"
    report.longrepr = f"CI does not allow this skip (see tests/skips.py): {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    """A whole file can skip while it is imported."""
    return _fail_if_skipped((yield))
