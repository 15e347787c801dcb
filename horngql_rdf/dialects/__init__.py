"""One writer for each target language."""
