"""Which runs stay when there are drivers for only some."""
