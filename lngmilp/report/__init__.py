"""Results as people read them. `describe/` says each result once, as a `document.Report`;
`text`, `html/` and `plots/` lay any report out. All return text or bytes, and print nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lngmilp.report import plots, render, studies_plots
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f"{__name__}.{name}")


__all__ = ["plots", "render", "studies_plots"]
