"""Time against size, with a panel for each series."""

import math
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.methods import METHODS
from benchmarks.results import Heat
from benchmarks.rows import PAPER

_REPORTED = {10: 17, 15: 21, 20: 27, 25: 34, 30: 40}
"""Seconds by the number of ships, from the paper's Table 2."""
_REPORTED_LABEL = "paper, as reported: CPLEX on other hardware and other ships"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = dict(zip(METHODS, ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"), strict=True))


def plot(path: Path, series: Mapping[str, Sequence[Heat]]) -> None:
    """Draw each series of races, under its title."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(8, 4.5 * len(series)), 4.6), layout="constrained")
    lines = {}
    axes = figure.subplots(1, len(series), squeeze=False, sharey=True)[0]
    for ax, (title, heats) in zip(axes, series.items(), strict=True):
        for (method, colour), marker in zip(_COLOURS.items(), "osD^v", strict=True):
            runs = [
                (heat.calls, run.seconds or heat.limits[method], run.status == "optimal")
                for heat in heats
                if (run := heat.outcomes.get(method)) and run.status != "too large"
            ]
            for calls, seconds, proven in runs:
                ax.plot(calls, seconds, marker, c=colour, mfc=colour if proven else "w", ms=5)
            if sizes := sorted({calls for calls, _, _ in runs}):
                means = [statistics.geometric_mean(s for n, s, _ in runs if n == z) for z in sizes]
                ax.plot(sizes, means, color=colour, zorder=1.8)
                (lines[method],) = ax.plot([], [], marker=marker, color=colour, ms=5)
        if has_paper := any(PAPER in heat.outcomes for heat in heats):
            (lines[_REPORTED_LABEL],) = ax.plot(_REPORTED.keys(), _REPORTED.values(), "k*:")
        sizes = sorted({heat.calls for heat in heats})
        ax.set(xscale="linear" if has_paper else "log", yscale="log", xlabel="calls")
        ax.set_title(title)
        ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
        ax.set_xticks([], minor=True)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
        ax.tick_params(labelleft=True)
        ax.grid(color="0.9")
    low, high = map(math.log10, axes[0].get_ylim())
    axes[0].set(ylim=(10 ** math.floor(low), 10 ** math.ceil(high)), ylabel="seconds")
    figure.legend(
        lines.values(),
        lines,
        loc="outside lower center",
        ncols=3,
        frameon=False,
        title="A mark is filled if proven, and hollow if stopped at the limit",
    )
    figure.savefig(path, dpi=130)
