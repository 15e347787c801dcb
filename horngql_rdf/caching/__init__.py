"""The disk cache: its directory, and how an entry knows that its inputs are unchanged."""
