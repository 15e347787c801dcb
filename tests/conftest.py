import gc
import os
import signal

pytest_plugins = ["pytester", "tests.refusals", "tests.skips"]

# A shell starts a background job with Ctrl-C ignored. The programs that the tests interrupt would
# inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# With the default thresholds, the collector of cycles takes a third of the time of many tests,
# since it walks every imported library and every cached case again and again.
gc.set_threshold(50_000, 10, 10)

# No test reads or writes the user's cache, and nor does a program that a test starts.
os.environ["HORNGQL_CACHE"] = "off"

# Each run of Java is short, and so is quicker without its optimising compiler.
os.environ.setdefault("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")


def pytest_collection_modifyitems(items):
    """The longest tests come first. At the end, one worker would run them while the rest wait."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


def pytest_collection_finish():
    """What is imported by now lives as long as the run."""
    gc.freeze()
