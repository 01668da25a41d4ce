"""Colours that colour-blind readers can tell apart: Okabe and Ito's, with greys and a navy."""

INK = "#1c2733"
RULE = "#e3e7eb"
STAY = "#7d8996"
RELOAD = "#c3cbd4"
CLOSURE = "#f3ecd9"
LATE = "#d55e00"
SERIES = ("#009e73", "#0072b2", "#cc79a7", "#56b4e9", "#e69f00", "#332288")
COSTS = {
    "fixed": "#27496d",
    "variable": "#56b4e9",
    "late": LATE,
    "wait": "#f0e442",
    "lost": "#cc79a7",
}


def colour(index: int) -> str:
    """The colour of an asset, or of any numbered series. It repeats, so label things too."""
    return SERIES[index % len(SERIES)]


def ink_on(fill: str) -> str:
    """Black or white, whichever reads better on a colour."""
    red, green, blue = bytes.fromhex(fill[1:])
    return "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 130 else "#ffffff"
