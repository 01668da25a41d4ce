"""Bytes into tables. Each format is a module whose `tables` gives every table that the bytes hold.

`opening.py` chooses the format, and `table.py` is the result. Nothing here knows what columns mean.
"""
