"""The figures so far, as JSON, as Markdown tables and as a log-log plot."""

import json
import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.chores import Timing
from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome
from benchmarks.suites import Suite
from lngmilp.files.write import write_whole


@dataclass
class Heat:
    """A race that has been run: an outcome for each method."""

    case: str
    calls: int
    time_limit: float
    gap: float
    optimum: float | None
    outcomes: dict[str, Outcome] = field(default_factory=dict)


@dataclass
class Results:
    """Everything that one command measured."""

    machine: dict[str, Any]
    suites: dict[str, list[Heat]] = field(default_factory=dict)
    chores: dict[str, list[Timing]] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    """Wrong answers and crashes."""

    def save(self, folder: Path, suites: Mapping[str, Suite]) -> None:
        """Write results.json and results.md."""
        data = asdict(self)
        for name, heats in self.suites.items():
            for heat, saved in zip(heats, data["suites"][name], strict=True):
                for method, outcome in heat.outcomes.items():
                    saved["outcomes"][method]["gap"] = outcome.gap
        write_whole(folder / "results.json", json.dumps(data, indent=1) + "\n")
        write_whole(folder / "results.md", "\n\n".join(self._markdown(suites)) + "\n")

    def _markdown(self, suites: Mapping[str, Suite]) -> Iterator[str]:
        versions = ", ".join(f"{k} {v}" for k, v in self.machine["versions"].items() if v)
        hardware = "{processor}, {cores} cores, {memory_gib} GiB, {system}".format(**self.machine)
        yield f"Measured on {hardware}; {versions}."
        yield (
            "A bare time is the time to a proof. The last two columns are lngmilp's; "
            "memory is the peak of the whole process. A dash is a run that was not made."
        )
        for name, heats in self.suites.items():
            if heats := [heat for heat in heats if heat.outcomes]:
                yield f"### {suites[name].title}"
                yield from _races(heats)
        for title, timings in self.chores.items():
            yield f"### {title}"
            yield _table(
                ["task", "time", ""], ([t.task, _time(t.seconds), t.remark] for t in timings)
            )
        if self.skipped:
            yield f"Skipped, as their files are absent: {', '.join(self.skipped)}."
        yield from (f"**Wrong:** {finding}" for finding in self.findings)

    def plot(self, path: Path, series: Mapping[str, Suite]) -> None:
        """Time against size, with a panel for each series."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5.5 * len(series), 4.4), layout="constrained")
        lines = {}
        axes = figure.subplots(1, len(series), squeeze=False, sharey=True)[0]
        for ax, name in zip(axes, series, strict=True):
            heats = self.suites[name]
            for (method, colour), marker in zip(_COLOURS.items(), "osD^v", strict=True):
                runs = [
                    (heat.calls, run.seconds or heat.time_limit, run.status == "optimal")
                    for heat in heats
                    if (run := heat.outcomes.get(method))
                ]
                for calls, seconds, proven in runs:
                    ax.plot(calls, seconds, marker, c=colour, mfc=colour if proven else "w", ms=5)
                if sizes := sorted({calls for calls, _, _ in runs}):
                    medians = [statistics.median(s for n, s, _ in runs if n == z) for z in sizes]
                    ax.plot(sizes, medians, color=colour, zorder=1.8)
                    (lines[method],) = ax.plot([], [], marker=marker, color=colour, ms=5)
            sizes = sorted({heat.calls for heat in heats})
            ax.set(xscale="log", yscale="log", xlabel="calls", ylabel="seconds")
            ax.set_title(series[name].title)
            ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
            ax.set_xticks([], minor=True)
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter("")
            ax.tick_params(labelleft=True)
            ax.grid(color="0.9")
        low, high = map(math.log10, axes[0].get_ylim())
        axes[0].set_ylim(10 ** math.floor(low), 10 ** math.ceil(high))
        figure.legend(
            lines.values(),
            lines,
            loc="outside lower center",
            ncols=len(lines),
            frameon=False,
            title="A mark for each seed: filled if proven, hollow if stopped at the limit",
        )
        figure.savefig(path, dpi=130)


# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = dict(zip(METHODS, ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"), strict=True))


def _races(heats: Sequence[Heat]) -> Iterator[str]:
    methods = [method for method in METHODS if any(method in heat.outcomes for heat in heats)]
    rows = []
    for heat in heats:
        ours = heat.outcomes["lngmilp"]
        rows.append(
            [
                heat.case,
                *(verdict(heat.outcomes.get(method), heat) for method in methods),
                _time(ours.first_plan_seconds),
                f"{ours.peak_mib:,.0f} MiB" if ours.peak_mib else "–",
            ]
        )
    yield _table(["case", *methods, "first plan", "memory"], rows)
    if ratios := [text for rival in methods[1:] if (text := _ratio(heats, rival))]:
        yield f"Time against lngmilp's, as a geometric mean: {'; '.join(ratios)}."


def _ratio(heats: Sequence[Heat], rival: str) -> str:
    """Over the races that one of the two proved. A time without a proof is only a lower limit."""
    pairs = [(h.outcomes["lngmilp"], h.outcomes[rival]) for h in heats if rival in h.outcomes]
    pairs = [(a, b) for a, b in pairs if "optimal" in (a.status, b.status)]
    ratios = [b.seconds / a.seconds for a, b in pairs if a.seconds and b.seconds]
    if not ratios:
        return ""
    stopped = [any(pair[side].status != "optimal" for pair in pairs) for side in (0, 1)]
    if all(stopped):
        return f"{rival} cannot be compared, as each missed a proof that the other found"
    hedge = "at most " if stopped[0] else "at least " if stopped[1] else ""
    return f"{rival} {hedge}{_figure(statistics.geometric_mean(ratios))} × (n = {len(ratios)})"


def verdict(outcome: Outcome | None, heat: Heat) -> str:
    """How a run ended, in a few words."""
    if outcome is None:
        return "–"
    seconds = _time(outcome.seconds)
    if outcome.errors:
        return "wrong, or crashed"
    if outcome.status == "failed":
        return f"killed, long after its {heat.time_limit:g} s"
    if outcome.status == "infeasible":
        return f"infeasible, in {seconds}"
    if outcome.gap is None:
        return f"no plan at {seconds}"
    if outcome.status == "optimal" and outcome.gap <= 1.001e-6:
        return seconds
    return f"{_figure(100 * outcome.gap, 2)}% gap at {seconds}"


def _figure(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):,.6f}".rstrip("0").removesuffix(".")


def _time(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    return f"{_figure(seconds * 1000)} ms" if seconds < 0.9995 else f"{_figure(seconds)} s"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---:" if column and title else "---" for column, title in enumerate(header)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
