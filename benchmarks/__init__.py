"""Benchmarks. `python -m benchmarks.run --help` says how to run them."""
