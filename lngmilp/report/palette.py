"""Colours for colour-blind readers too: Okabe and Ito's, a few of Paul Tol's, greys."""

from collections.abc import Sequence

from lngmilp.equipment import Asset

INK = "#1c2733"
RULE = "#e3e7eb"
WASH = "#f4f6f8"
STAY = "#7d8996"
RELOAD = "#c3cbd4"
SAIL = "#a3d9cf"
AWAY = "#8c6d31"
CLOSURE = "#f3ecd9"
LOST = "#6e6e6e"
LATE = "#d55e00"
ABOVE, BELOW = "#0072b2", "#e69f00"
SERIES = ("#009e73", "#0072b2", "#cc79a7", "#56b4e9", "#e69f00", "#332288")
COSTS = {
    "fixed": "#27496d",
    "variable": "#56b4e9",
    "late": LATE,
    "wait": "#f0e442",
    "lost": LOST,
}
STOPS = {"reload": RELOAD, "sail": SAIL, "away": AWAY}
"""For each kind of stop that is not a job."""
_MODES = {
    "truck": ("#009e73", "#999933"),
    "ship": ("#0072b2", "#56b4e9", "#332288"),
    "port": ("#cc79a7", "#882255"),
}


def colour(index: int) -> str:
    """The colour of a numbered series. It repeats, so label things too."""
    return SERIES[index % len(SERIES)]


def asset_colour(assets: Sequence[Asset], index: int) -> str:
    """Trucks are green, vessels blue and stations purple in every report, each in a few shades."""
    mode = assets[index].mode
    return _MODES[mode][sum(asset.mode == mode for asset in assets[:index]) % len(_MODES[mode])]


def ink_on(fill: str) -> str:
    """Black or white, whichever reads better on a colour."""
    red, green, blue = bytes.fromhex(fill[1:])
    return "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 130 else "#ffffff"
