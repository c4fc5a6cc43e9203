"""Which vehicle works which run."""
