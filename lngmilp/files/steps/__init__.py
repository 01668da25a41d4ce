"""From tables to calls, in order: `layout` finds the columns, `rows` keeps rows, `stays` reads
them, `visits` merges and thins the stays, and `calls` makes the problem. The other modules each
serve one of these.
"""
