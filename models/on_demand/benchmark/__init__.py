"""Dial-a-ride instances in Cordeau's format, which have a depot and no track."""
