"""The study file: its keys, its scenarios and sweeps, and its error messages."""
