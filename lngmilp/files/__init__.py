"""Read calls, logs, port files and plans; write tables."""

from lngmilp.files.reading import Inputs, load, read

__all__ = ["Inputs", "load", "read"]
