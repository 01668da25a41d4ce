"""Small tools that several parts share: allowed ranges, optional imports, threads and cores.

Only `fields.py` knows about ships and ports: it gives the range of each numeric key.
"""
