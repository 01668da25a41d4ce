"""Small tools that several parts share: allowed ranges, optional imports and timed waits.

Nothing here knows about ships or ports.
"""
