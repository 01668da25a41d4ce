"""The look that all plots share, and keeping users' text as text."""

import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING

from lngmilp.report import palette
from lngmilp.report.labels import text_width

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_USUAL_FONT = "DejaVu Sans"


def tidy(ax: "Axes", grid: str = "x") -> None:
    """No box, and a faint grid along "x" or "y"."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(palette.STAY)
    ax.tick_params(length=0, labelsize=9, labelcolor=palette.INK)
    (ax.xaxis if grid == "x" else ax.yaxis).grid(color=palette.RULE, linewidth=0.7)
    ax.set_axisbelow(True)


def legend(ax: "Axes", drawn: Mapping[str, "Artist"]) -> None:
    """A key above the axes, if there is anything to put in it."""
    if drawn:
        widths = [text_width(label, 7.5) + 30 for label in drawn]
        columns = len(drawn) if sum(widths) < points(ax) else int(points(ax) / max(widths))
        key = ax.legend(
            list(drawn.values()),
            [""] * len(drawn),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=max(1, columns),
            frameon=False,
            fontsize=8,
            labelcolor=palette.INK,
            borderaxespad=0,
            handlelength=1.5,
            columnspacing=1.4,
        )
        # Matplotlib 3.8 would drop a label that starts with an underscore.
        for text, label in zip(key.get_texts(), drawn, strict=True):
            text.set_text(label)


def points(ax: "Axes") -> float:
    """The width of the axes, in points."""
    return float(72 * ax.bbox.width / ax.figure.dpi)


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
            if needed != [_USUAL_FONT]:  # the others may have no bold
                text.set_fontweight("normal")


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
