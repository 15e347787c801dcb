import signal

pytest_plugins = ["pytester", "tests.refusals", "tests.skips"]

# A shell starts a background job with Ctrl-C ignored. The programs that the tests interrupt would
# inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
