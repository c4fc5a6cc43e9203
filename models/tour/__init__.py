"""The quickest round trip by timetable, with a stay at each of several stops."""
