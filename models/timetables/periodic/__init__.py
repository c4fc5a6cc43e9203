"""Periodic timetables: of the study's own lines, and of a given network of events and activities."""
