"""Made-up inputs, and slow and obvious twins of the algorithms."""
