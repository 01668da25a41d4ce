"""Finds the cheapest fleet and timetable, with a true bound at every moment."""
