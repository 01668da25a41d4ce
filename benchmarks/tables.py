"""Records as Markdown tables."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from benchmarks.methods import METHODS
from benchmarks.results import RULE_ABOVE_SECONDS, Heat, Record, Records
from benchmarks.rows import MILP, WITHOUT, Line, Suite
from benchmarks.words import duration, figure, percent, table

_BLOCK = re.compile(r"(<!-- figures: (\w+)(, in brief)? -->\n).*?(<!-- end -->)", re.DOTALL)
_MOST_ASSETS_SHOWN = 5
_MOST_MIB = 2048
"""Every aim is to be met within this memory."""
_UNMEASURED = "Not measured yet."
PICTURE = "images/scaling.png"


def fill(page: str, suites: Mapping[str, Suite], records: Records) -> str:
    """A page with the records' figures between its marks. In brief, a table is left out."""

    def block(match: re.Match[str]) -> str:
        begin, name, in_brief, end = match.groups()
        if name == "machine":
            paragraphs = list(_machines(records))
        elif name == "rule":
            paragraphs = [worst_ratio(record.heat for record in records.values() if record.heat)]
        elif name == "losses":
            paragraphs = list(_losses(records))
        elif name == "picture":
            paragraphs = list(_picture(suites, records))
        else:
            paragraphs = list(_suite(name, suites[name], records))
        kept = [text for text in paragraphs if not (in_brief and text.startswith("|"))]
        return begin + "".join(f"\n{text}\n" for text in kept or [_UNMEASURED]) + f"\n{end}"

    return _BLOCK.sub(block, page)


def summary(suites: Mapping[str, Suite], records: Records) -> str:
    """A page of every suite that has a record, and of what was wrong."""
    paragraphs = list(_machines(records))
    for name, suite in suites.items():
        if any(key.startswith(f"{name}/") for key in records):
            paragraphs += [f"## {suite.title}", *_suite(name, suite, records)]
    paragraphs += (f"**Wrong:** {key}: {text}" for key, r in records.items() for text in r.findings)
    if heats := [record.heat for record in records.values() if record.heat]:
        paragraphs.append(worst_ratio(heats))
    paragraphs += _losses(records)
    return "\n\n".join(paragraphs) + "\n"


def _machines(records: Records) -> Iterator[str]:
    keys = defaultdict(list)
    for key, record in sorted(records.items()):
        versions = ", ".join(f"{k} {v}" for k, v in record.machine["versions"].items() if v)
        hardware = "{processor}, {cores} cores, {memory_gib} GiB, {system}".format(**record.machine)
        keys[f"{hardware}; {versions}"].append(key)
    for rank, text in enumerate(sorted(keys, key=lambda text: -len(keys[text]))):
        yield f"But on {text}: {'; '.join(keys[text])}." if rank else f"Measured on {text}."


def _suite(name: str, suite: Suite, records: Records) -> Iterator[str]:
    found = {row.name: records.get(f"{name}/{row.name}") for row in suite.rows}
    measured = [record for record in found.values() if record]
    if not measured:
        return
    if heats := [record.heat for record in measured if record.heat]:
        yield from [_parts(heats)] if heats[0].part else _races(heats)
    else:
        yield from _tasks(measured)
    if missing := [row for row, record in found.items() if not record]:
        yield f"Not measured: {'; '.join(missing)}."


def series(suites: Mapping[str, Suite], records: Records) -> dict[str, list[Heat]]:
    """The picture's heats, by the title of each series that has any."""
    found = {
        suite.title: [
            record.heat
            for row in suite.rows
            if (record := records.get(f"{name}/{row.name}")) and record.heat
        ]
        for name, suite in suites.items()
        if suite.is_series
    }
    return {title: heats for title, heats in found.items() if heats}


def _picture(suites: Mapping[str, Suite], records: Records) -> Iterator[str]:
    if drawn := series(suites, records):
        yield f"![Time against the number of calls: {', '.join(drawn).lower()}]({PICTURE})"
        keys = (f"{n}/{row.name}" for n, s in suites.items() if s.is_series for row in s.rows)
        if missing := [key for key in keys if key not in records]:
            yield f"Not measured: {'; '.join(missing)}."


def _losses(records: Records) -> Iterator[str]:
    """Aims that were missed, and races that a rival won or lngmilp did not finish."""
    verdicts = [is_met(line, r) for r in records.values() for line in r.lines if line.aim]
    if verdicts:
        yield f"Of the {len(verdicts)} aims measured above, {verdicts.count(False)} went unmet."
    heats = {key: r.heat for key, r in sorted(records.items()) if r.heat and not r.heat.part}
    if heats:
        beaten = [key for key, heat in heats.items() if _is_beaten(heat)]
        unproven = [key for key, h in heats.items() if h.outcomes["lngmilp"].status != "optimal"]
        yield (
            f"Of {len(heats)} races, a rival had the proof first in: {'; '.join(beaten) or 'none'}."
            f" lngmilp had no proof within its limit in: {'; '.join(unproven) or 'none'}."
        )


def _is_beaten(heat: Heat) -> bool:
    proofs = {name: o.seconds or 0 for name, o in heat.outcomes.items() if o.status == "optimal"}
    return min(proofs.values(), default=math.inf) < proofs.get("lngmilp", math.inf)


def is_met(line: Line, record: Record) -> bool | None:
    """Whether a line's aim is met, and within the memory; None if it has no aim."""
    return line.is_met and (record.peak_mib or 0) <= _MOST_MIB


def _tasks(records: Sequence[Record]) -> Iterator[str]:
    rows, missed = [], 0
    for record in records:
        for line in record.lines:
            is_missed = bool(line.aim) and not is_met(line, record)
            missed += is_missed
            subject = f"{line.subject}†" if record.cores == 1 else line.subject
            rows.append([subject, f"**{line.measured}**" if is_missed else line.measured, line.aim])
    yield table(["case", "measured", "aim"], rows)
    peak = max(record.peak_mib or 0 for record in records)
    yield f"Aims missed: {missed}. Peak MiB: {_mib(peak)}."


def _mib(peak: float | None) -> str:
    return f"{peak:,.0f}" if peak else "–"


def worst_ratio(heats: Iterable[Heat]) -> str:
    """How near the default search came to taking twice as long as the single MILP."""
    if not (heats := [heat for heat in heats if not heat.part]):
        return _UNMEASURED
    ratios = [
        (ours / milp.seconds, heat.case)
        for heat in heats
        if (milp := heat.outcomes.get(MILP, heat.challenge))
        and milp.status in ("optimal", "infeasible")
        and milp.seconds
        and (ours := heat.outcomes["lngmilp"].seconds or math.inf) > RULE_ABOVE_SECONDS
    ]
    text = f"Worst time against the single MILP's, above {RULE_ABOVE_SECONDS} s"
    if not ratios:
        return f"{text}: none, as the MILP finished no such case in its time."
    ratio, case = max(ratios)
    ruling = "holds" if ratio <= 2 else "is broken"
    return f"{text}: {ratio:.2f} ×, on {case}. The rule of at most 2 × {ruling}."


def _parts(heats: Sequence[Heat]) -> str:
    rows = ([h.part, h.case, verdict(h, "lngmilp"), verdict(h, WITHOUT)] for h in heats)
    return table(["part", "case", "with it", WITHOUT], rows)


def _races(heats: Sequence[Heat]) -> Iterator[str]:
    methods = [method for method in METHODS if any(method in heat.outcomes for heat in heats)]
    rows = []
    for heat in heats:
        ours = heat.outcomes["lngmilp"]
        verdicts = [verdict(heat, method) for method in methods]
        fleet = ours.fleet if ours.fleet.count(",") < _MOST_ASSETS_SHOWN else "–"
        cost = _cost(ours.cost, heat.optimum)
        rows.append([heat.case, *verdicts, cost, fleet, _mib(ours.peak_mib)])
    yield table(["case", *methods, "cost", "fleet", "MiB"], rows)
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
    mean = figure(statistics.geometric_mean(ratios))
    return f"{rival} {hedge}{mean} ×, and quicker on {sum(r < 1 for r in ratios)} of {len(ratios)}"


def _cost(cost: float | None, optimum: float | None) -> str:
    if cost is None:
        return "–"
    if not optimum:
        return f"{cost:,.0f}"
    excess = cost / optimum - 1
    return f"{cost:,.0f} ({f'optimum + {excess:.2%}' if excess > 1e-6 else 'the optimum'})"


def verdict(heat: Heat, method: str) -> str:
    """How a run ended, in a few words."""
    if (outcome := heat.outcomes.get(method)) is None:
        return "–"
    seconds = duration(outcome.seconds)
    if outcome.errors:
        return "wrong, or crashed"
    if outcome.status == "failed":
        return f"killed, long after its {heat.limits[method]:g} s"
    if outcome.status == "too large":
        return outcome.status
    if outcome.status == "infeasible":
        return f"infeasible, in {seconds}"
    if outcome.gap is None:
        return f"no plan at {seconds}"
    if outcome.status == "optimal" and outcome.gap <= 1.001e-6:
        return seconds
    return f"{percent(outcome.gap, 2)} gap at {seconds}"
