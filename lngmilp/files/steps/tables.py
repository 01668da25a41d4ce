"""Judge a log's tables together: which recipe reads each file, and what one lacks of another."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.formats.opening import open_all
from lngmilp.files.recipe import ENDS, Recipe
from lngmilp.files.steps.advice import not_found
from lngmilp.files.steps.layout import Found, find_tables
from lngmilp.files.steps.log import Log
from lngmilp.files.text import Hints
from lngmilp.files.values.cells import some, wildcards


def all_tables(given: list[Any], timezone: str, log: Log) -> list[Found]:
    """The tables of calls in all the files. The log gets its name, and any warnings."""
    recipe = log.recipe

    def hints(name: str) -> Hints:
        own = recipe.for_file(name)[0]
        return Hints(own.spelling.get("encoding"), own.words, timezone)

    tables, names, faults = list[Found](), list[str](), list[Fault]()
    for file in open_all(given, hints):
        names.append(file.name)
        log.warnings += file.warnings
        recipes = recipe.for_file(file.name)
        try:
            _refuse_shared_sheets(file.name, [table.sheet for table in file.tables], recipes)
            for own in recipes:
                tables += find_tables(file, own, len(given) > 1, log.warnings)
        except InputError as error:
            faults += error.faults
    misspelt = list(_misspelt_files(names, recipe))
    raise_any([*misspelt, *faults] if faults else [])
    log.warnings += map(str, misspelt)
    log.name = tables[0].name if len(tables) == 1 else some(names, 3)
    # Say the port names ATA and ATD, one file has ATA and ETD, and another ETA and ATD. Then they
    # are a file of arrivals and one of departures, and the estimates must not stand in.
    as_events = [found.layout.as_events or found.layout for found in tables]
    if {layout.end for layout in as_events} >= set(ENDS):
        return [found._replace(layout=new) for found, new in zip(tables, as_events, strict=True)]
    return tables


def _refuse_shared_sheets(name: str, sheets: list[str | None], recipes: Sequence[Recipe]) -> None:
    for sheet in sheets:
        readers = [
            own.number
            for own in recipes
            if not sheet or not own.sheets or any(wildcards(each)(sheet) for each in own.sheets)
        ]
        if len(readers) > 1:
            text = (
                f"[[log]] {readers[0]} and {readers[1]} both name it, which would double its "
                "calls; give each its own file, or its own sheet"
            )
            raise InputError(Fault(text, name))


def _misspelt_files(names: list[str], recipe: Recipe) -> Iterator[Fault]:
    """Each given file that no `[[log]]` names, though an unused one names nearly the same."""
    used = {own.number for name in names for own in recipe.for_file(name)}
    others = {PurePath(n).name.casefold(): n for n in names if not recipe.for_file(n)[0].number}
    for own in (own for own in recipe.logs if own.number not in used):
        for wanted in own.files:
            for near in difflib.get_close_matches(PurePath(wanted).name.casefold(), others, 1, 0.9):
                text = (
                    f"no [[log]] names this file, but [[log]] {own.number} names {wanted!r}; "
                    "correct that name if it is this file"
                )
                yield Fault(text, others[near])


def refuse_missing_columns(log: Log) -> None:
    """Raise for a column that one table may leave to another, if no table has it."""
    for number in {part.layout.recipe.number for part in log.parts}:
        parts = [part for part in log.parts if part.layout.recipe.number == number]
        for key in set.intersection(*(part.layout.stand_ins for part in parts)):
            header = parts[0].layout.recipe.columns[key][0]
            text = f"the port file names {header!r}, but no table has such a column"
            raise InputError(Fault(text, parts[0].name if number else log.name, key))
    halves = [(part, whole) for part in log.parts if (whole := part.layout.as_whole)]
    for part, whole in halves[:1]:
        absent = set.intersection(*(other.absent for _, other in halves))
        if problems := {key: text for key, text in whole.problems.items() if key in absent}:
            layout = replace(whole, problems=problems)
            raise InputError(*not_found(part.name, part.sheet, layout, iter(part.sample)))
