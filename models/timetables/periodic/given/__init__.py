"""The periodic event scheduling problem on a given network."""
