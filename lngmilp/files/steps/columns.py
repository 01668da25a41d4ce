"""Take one row as the header, and find which column holds what."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from lngmilp.files.formats.records import INDEXES
from lngmilp.files.recipe import ENDS, OPTIONAL, VOLUMES, Recipe
from lngmilp.files.steps.headers import is_subheader, meaning, squashed, toml

_CLEAN = ["ship", "arrival", "departure", "volume_m3"]
_TIME = r"(?:event)?(?:time(?:stamp)?|datetime)(?:utc|lt)?|ataatd"


@dataclass(eq=False)
class Layout:
    """What one row, taken as the header, makes of the rows below."""

    number: int
    headers: list[str]
    recipe: Recipe
    columns: dict[str, int] = field(default_factory=dict)
    """By our name. A time in two columns has the names arrival_date and arrival_time.

    The time of an event has the names of an arrival.
    """
    extras: dict[str, int] = field(default_factory=dict)
    """The columns that filters and sizes name, by their keys."""
    problems: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    stand_ins: set[str] = field(default_factory=set)
    """Keys of [columns] whose header is absent, and for which a usual one was taken."""
    set_aside: bool = False
    """The port's recipe is for another file."""
    titles: list[str] = field(default_factory=list)
    """The text above the header."""
    absent: set[str] = field(default_factory=set)
    """The keys of the problems that are only the lack of a column."""
    one_cell: bool = False
    """Both ends of the stay are in one column."""
    end: str = ""
    """For a table of one end alone, "arrival" or "departure". Either is listed as an arrival."""
    as_whole: "Layout | None" = None
    """For such a table, the layout that says what it lacks as a table of whole stays."""
    as_events: "Layout | None" = None
    """Where a usual header stands in for one end, the layout that does without that end."""

    def lacks(self, key: str, message: str) -> None:
        """Note that a column is not there, unless its key has a problem already."""
        if key not in self.problems:
            self.problems[key] = message
            self.absent.add(key)

    def one_ended(self) -> "Layout | None":
        """This layout as a table of arrivals alone, or of departures alone.

        None unless it lacks one of the two, and otherwise only columns that a table of the other
        may supply.
        """
        if self.recipe.events or "ship" not in self.columns or len(self.absent & {*ENDS}) != 1:
            return None
        end, other = ENDS if "departure" in self.absent else ENDS[::-1]
        # Filters and rules look at the arrival's row, so a table of departures needs none of their
        # columns.
        may_lack = self.absent if end == "departure" else self.absent & {other, *VOLUMES}
        if self.problems.keys() - may_lack or "stay_hours" in self.columns:
            return None
        own = {key: at for key, at in self.columns.items() if not key.startswith(other)}
        columns = {key.replace(end, "arrival"): at for key, at in own.items()}
        stand_ins = self.stand_ins - self.absent
        return replace(
            self, columns=columns, problems={}, stand_ins=stand_ins, end=end, as_whole=self
        )

    @property
    def date_column(self) -> int:
        """Where the arrival is, or its date."""
        return self.columns.get("arrival", self.columns.get("arrival_date", 0))

    @property
    def has_times(self) -> bool:
        """Whether it has an arrival or a departure, and so is meant as a table of calls."""
        return any(key.startswith(ENDS) for key in self.columns)

    @property
    def printed(self) -> bool:
        """Whether it is the header that `lngmilp calls` prints."""
        return self.headers[:4] == _CLEAN and set(self.headers[4:]) <= {*OPTIONAL, "site"}

    @property
    def is_complete(self) -> bool:
        """Whether it needs no other table to give calls."""
        return not self.problems and not self.end

    @property
    def merit(self) -> tuple[bool, int, bool, int]:
        """How much the row looks like the header."""
        found = len(self.columns) + len(self.extras) - len(self.stand_ins)
        return self.is_complete, found, bool(self.end), sum(map(bool, self.headers))


def match(number: int, headers: list[str], recipe: Recipe, *, lenient: bool = False) -> Layout:
    """The layout under these headers. If `lenient`, usual ones may stand in for those named."""
    layout = Layout(number, headers, recipe)
    named = set()
    for key, names in recipe.columns.items():
        if lenient and not all(_places(headers, name) for name in names):
            layout.stand_ins.add(key)
            continue
        layout.one_cell |= key == "stay"
        for ours in our_names(key):
            named.add(ours)
            parts = [ours] if len(names) == 1 else [f"{ours}_date", f"{ours}_time"]
            for part, name in zip(parts, names, strict=True):
                _take_named(layout, layout.columns, part, name, key)
    _Recogniser(layout, named).run()
    for key in layout.stand_ins:
        alike = (VOLUMES, ("departure", "stay_hours"))
        twins = next((names for names in alike if key in names), our_names(key))
        used = [repr(headers[at]) for k, at in layout.columns.items() if k.startswith(twins)]
        absent = f"the port file names {recipe.columns[key][0]!r}, but no column has it"
        if used:
            layout.warnings.append(f"{absent}, so {' and '.join(used)} is taken for {key}")
        else:
            layout.lacks(key, absent)
            layout.problems[key] = absent
    wanted = {each.key: each.header for each in recipe.filters}
    wanted |= {rule.size.key: rule.size.column for rule in recipe.demand if rule.size}
    for key, name in wanted.items():
        ours = next((k for k in (name, f"{name}_date") if k in layout.columns), "")
        if ours and not _places(headers, name):
            layout.extras[key] = layout.columns[ours]
        else:
            _take_named(layout, layout.extras, key, name, key)
    return layout


def our_names(key: str) -> tuple[str, ...]:
    """The columns that a key of [columns] stands for."""
    return {"time": ("arrival",), "stay": ENDS}.get(key, (key,))


def _places(headers: list[str], name: str) -> list[int]:
    """The columns of this name: as written; else in any spelling; else with a unit added."""
    name = name.strip()
    tests: list[Callable[[str], bool]] = [
        lambda header: header == name,
        lambda header: squashed(header) == squashed(name) != "",
        lambda header: header.startswith(f"{name} ") and is_subheader(header[len(name) :]),
    ]
    found = ([at for at, header in enumerate(headers) if test(header)] for test in tests)
    return next(filter(None, found), [])


def _take_named(layout: Layout, into: dict[str, int], ours: str, name: str, key: str) -> None:
    if len(places := _places(layout.headers, name)) == 1:
        into[ours] = places[0]
    elif places:
        layout.problems[key] = f"{len(places)} columns are headed {name!r}; rename all but one"
    else:
        layout.lacks(key, f"the port file names {name!r}, but no column has it")


class _Recogniser:
    """Finds by their headers the columns that the port file does not name."""

    def __init__(self, layout: Layout, named: set[str]) -> None:
        self.layout, self.named, self.recipe = layout, named, layout.recipe
        self.options: dict[str, list[tuple[int, int]]] = {}
        for at, header in enumerate(layout.headers):
            if header and at not in layout.columns.values() and (known := self.meaning(header)):
                self.options.setdefault(known[0], []).append((known[1], at))

    def meaning(self, header: str) -> tuple[str, int] | None:
        if header in INDEXES:
            return INDEXES[header], 10**6
        known = meaning(header)
        if not self.recipe.events:
            return known
        if re.fullmatch("event(?:type|name)?", squashed(header)):
            return "event", 0
        if re.fullmatch(_TIME, squashed(header)):
            return "arrival", 0
        return None if known and known[0].startswith(ENDS) else known

    def pick(self, key: str, name: str = "") -> int | None:
        headers = self.layout.headers
        ranked = sorted(self.options.get(key, ()), key=lambda o: (o[0], len(headers[o[1]])))
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            first, second = (headers[at] for _, at in ranked[:2])
            self.layout.problems[name or key] = f"it could be the column {first!r} or {second!r}"
        return ranked[0][1] if ranked else None

    def take(self, key: str, at: int | None) -> None:
        if at is not None and self.layout.columns.setdefault(key, at) == at:
            header = self.layout.headers[at]
            if header in INDEXES:
                self.layout.warnings.append(f"the index has no name, and is taken for {key}")

    def run(self) -> None:
        columns, lacks = self.layout.columns, self.layout.lacks
        needed = {
            k: "[[demand]] chooses ships by it" for r in self.recipe.demand for k in r.patterns
        }
        if self.recipe.events:
            needed |= dict.fromkeys(("ship", "event"), "[events] needs it")
        optional = (*OPTIONAL, "site") if self.recipe.sites else OPTIONAL
        for key in dict.fromkeys(("ship", *optional, *needed)):
            if key not in self.named:
                self.take(key, self.pick(key))
            if key in needed and key not in columns:
                lacks(key, f"no such column, and {needed[key]}")
        if not self.time("arrival") and "arrival" not in self.named:
            lacks("time" if self.recipe.events else "arrival", "no such column")
        if not self.recipe.events and self.named & {"departure", "stay_hours"} != {"stay_hours"}:
            # If there is a departure column, a duration is read only under the header stay_hours.
            if self.time("departure") or "departure" in self.named:
                self.options["stay_hours"] = [
                    o for o in self.options.get("stay_hours", ()) if not o[0]
                ]
            elif "stay_hours" not in self.options:
                lacks("departure", "no such column")
            self.take("stay_hours", self.pick("stay_hours"))
        if self.named.isdisjoint(VOLUMES):
            self.volume()

    def time(self, end: str) -> bool:
        columns = self.layout.columns
        if end not in self.named:
            whole, day, time = (self.pick(end + part, end) for part in ("", "_date", "_time"))
            if whole is None and (day is None or time is None):
                whole, day, time = time if day is None else day, None, None
            self.take(end, whole)
            self.take(f"{end}_date", day)
            self.take(f"{end}_time", time)
        if not {end, f"{end}_date"} & columns.keys():
            return False
        # Should the column turn out to hold clock times, this is where their date is.
        dates = [at for k in (f"{end}_date", "date") for _, at in sorted(self.options.get(k, ()))]
        self.take(f"{end}_date", next(iter(dates), columns.get("arrival_date")))
        return True

    def volume(self) -> None:
        layout, demand = self.layout, self.recipe.demand
        modelled = bool(demand) and all(rule.values.keys() & VOLUMES for rule in demand)
        sizes = {
            at for rule in demand if rule.size for at in _places(layout.headers, rule.size.column)
        }
        # In a traffic log, "Quantity (t)" is cargo. Only our own names overrule [[demand]].
        for key in ("volume_m3", "volume_t", "volume") if modelled else ():
            for option in [option for option in self.options.get(key, ()) if option[0]]:
                self.options[key].remove(option)
                if option[1] not in sizes and layout.stand_ins.isdisjoint(VOLUMES):
                    ignored = f"[[demand]] gives the volumes, not {layout.headers[option[1]]!r}"
                    layout.warnings.append(f"{ignored}; name it under [columns] to use it")
        for key in VOLUMES:
            self.take(key, self.pick(key))
        if layout.columns.keys() & VOLUMES:
            return
        if (bare := self.pick("volume", "volume_m3")) is not None:
            layout.columns["volume_m3"], header = bare, layout.headers[bare]
            advice = f"if it is tonnes, set volume_t = {toml(header)} under [columns]"
            layout.warnings.append(f"{header!r} has no unit and is read as m³; {advice}")
        elif not modelled:
            layout.lacks("volume_m3", "no such column, and no [[demand]] gives every call a volume")
