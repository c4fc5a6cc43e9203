"""About how many drivers a timetable takes."""
