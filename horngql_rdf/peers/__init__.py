"""Other reasoners, each run in its own process, and their answers held against ours."""
