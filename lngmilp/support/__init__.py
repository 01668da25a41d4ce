"""Small tools that several parts share: allowed ranges, optional imports, threads and cores.

Nothing here knows about ships or ports.
"""
