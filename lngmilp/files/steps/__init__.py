"""From tables to calls, in order: `layout` finds the columns, `rows` keeps rows, `stays` reads
them, and `calls` merges and thins the stays. The other modules each serve one of these.
"""
