"""Read calls, logs, port files and plans; write tables."""

from lngmilp.files.reading import read

__all__ = ["read"]
