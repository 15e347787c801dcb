"""The data and its consequences, written out for other tools."""
