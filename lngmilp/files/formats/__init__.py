"""Bytes into tables. Each format is a module whose `tables` gives every table that the bytes hold.

Nothing here knows what a column means.
"""
