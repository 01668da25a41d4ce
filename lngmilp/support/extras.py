"""Optional packages, imported only when a feature needs them."""

import importlib
from types import ModuleType

from lngmilp.errors import InputError

_EXTRAS = {
    "matplotlib": ("plot", "Plots need"),
    "xlrd": ("excel", "Old (.xls) workbooks need"),
    "distributed": ("dask", "A Dask cluster needs"),
}


def require(package: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError:
        extra, feature_needs = _EXTRAS[package]
        raise InputError(
            f"{feature_needs} {package}. Install it with: python -m pip install {package}"
            f' (or, in the project\'s folder: python -m pip install ".[{extra}]")'
        ) from None
