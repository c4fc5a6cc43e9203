"""Legal duties that put a driver on every run."""
