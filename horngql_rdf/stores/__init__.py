"""Where the data lives, behind one read-only protocol."""
