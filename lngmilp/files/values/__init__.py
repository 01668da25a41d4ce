"""What cells say: numbers, dates, zones and durations, in all their spellings.

Nothing here knows a file format, or what a call is.
"""
