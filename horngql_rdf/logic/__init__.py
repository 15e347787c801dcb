"""The values that the passes exchange. No I/O, and no third-party import."""
