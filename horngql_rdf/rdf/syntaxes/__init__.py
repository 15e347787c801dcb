"""One reader for each syntax, with the guards and repairs that its parser needs."""
