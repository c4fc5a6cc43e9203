"""Vehicles that are hired for the riders of a cancelled run."""
