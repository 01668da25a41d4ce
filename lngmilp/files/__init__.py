"""Read calls, logs, port files and plans; write tables.

Calls go from bytes (`text`) to tables (`formats`), and on to rows kept, stays and calls (`steps`).
"""

from lngmilp.files.reading import Inputs, load, read

__all__ = ["Inputs", "load", "read"]
