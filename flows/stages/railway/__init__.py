"""The railway, and whether trains fit on it."""
