"""What Horn rules leave open: proving it, refuting it, or bounding it."""
