"""Making and saving matplotlib figures without pyplot, and keeping users' text as text."""

import io
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from lngmilp.report import palette
from lngmilp.support.extras import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EXTENSIONS = (".png", ".svg", ".pdf")
_USUAL_FONT = "DejaVu Sans"
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def new_figure(width: float = 9.0, height: float = 5.0) -> "Figure":
    """An empty figure of so many inches, which lays itself out."""
    require("matplotlib")
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    return Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))


def figure_bytes(figure: "Figure", extension: str) -> bytes:
    """A figure as the content of a .png, .svg or .pdf file."""
    fit_fonts(figure)
    file = io.BytesIO()
    figure.savefig(file, format=extension[1:], dpi=150, metadata=_UNDATED.get(extension))
    return file.getvalue()


def tidy(ax: "Axes", grid: str = "x") -> None:
    """The look that all plots share: no box, and a faint grid along "x" or "y"."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(palette.STAY)
    ax.tick_params(length=0, labelsize=9, labelcolor=palette.INK)
    (ax.xaxis if grid == "x" else ax.yaxis).grid(color=palette.RULE, linewidth=0.7)
    ax.set_axisbelow(True)


def plain(text: str, otherwise: str | None = None) -> str:
    """A user's text as matplotlib must be given it, so that `$x$` is not read as a formula.

    Where no installed font has a character, it becomes a box, or the whole becomes `otherwise`.
    """
    line = "".join(" " if unicodedata.category(c) == "Cc" else c for c in text)
    drawn = "".join(c if _font_for(c) else "□" for c in line)
    return (drawn if drawn == line or otherwise is None else otherwise).replace("$", r"\$")


def fit_fonts(artist: "Artist") -> None:
    """Give each text in a figure or axes the further fonts that its characters need."""
    from matplotlib.text import Text

    for text in artist.findobj(Text):
        if not text.get_text().isascii():
            needed = sorted({_font_for(c) or _USUAL_FONT for c in text.get_text()})
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *needed])))


@cache
def _font_for(character: str) -> str | None:
    """An installed font that has the character."""
    from matplotlib.font_manager import fontManager

    if character.isascii() or ord(character) in _characters(_USUAL_FONT):
        return _USUAL_FONT
    upright = {f.name for f in fontManager.ttflist if (f.style, f.weight) == ("normal", 400)}
    # Last Resort claims every character, and draws a box for each.
    names = sorted(name for name in upright if "lastresort" not in name.lower().replace(" ", ""))
    return next((name for name in names if ord(character) in _characters(name)), None)


@cache
def _characters(family: str) -> frozenset[int]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    try:
        font = get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
