"""Whether a station has room for the moves to and from its yard."""
