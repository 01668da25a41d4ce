"""What has been measured, row by row, and its JSON file."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.outcome import Outcome
from benchmarks.rows import Line
from lngmilp.files.write import write_whole

RULE_ABOVE_SECONDS = 0.1
"""Above this, lngmilp is to take at most twice as long as the single MILP."""


@dataclass
class Heat:
    """A race that has been run: an outcome for each method."""

    case: str
    calls: int
    limits: dict[str, float]
    gap: float
    optimum: float | None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    challenge: Outcome | None = None
    """The single MILP's, in half of lngmilp's time, where it had no full run."""
    part: str = ""
    """The part of the search that one of the runs went without."""


@dataclass
class Record:
    """A row that has been run. A race has a heat, and a task has lines and a peak of memory."""

    machine: dict[str, Any]
    cores: int
    heat: Heat | None = None
    lines: list[Line] = field(default_factory=list)
    peak_mib: float | None = None
    findings: list[str] = field(default_factory=list)
    """Wrong answers and crashes."""
    when: str = ""
    """When it was run, as an ISO time in UTC."""


Records = dict[str, Record]
"""By the key of each row, which is "suite/row"."""


def load(path: Path) -> Records:
    """What `save` wrote; nothing if there is no such file. Raises ValueError if it is damaged."""
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
        return {key: _record(**fields) for key, fields in saved.items()}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError(f"{path} does not hold results of this version; move it away") from None


def save(path: Path, records: Mapping[str, Record]) -> None:
    """A line for each row, so that a new measurement changes only its own lines."""
    lines = (f"{json.dumps(key)}: {json.dumps(asdict(records[key]))}" for key in sorted(records))
    write_whole(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _record(heat: dict[str, Any] | None, lines: list[dict[str, Any]], **rest: Any) -> Record:
    return Record(heat=_heat(**heat) if heat else None, lines=[Line(**k) for k in lines], **rest)


def _heat(outcomes: dict[str, Any], challenge: dict[str, Any] | None, **rest: Any) -> Heat:
    return Heat(
        outcomes={method: Outcome(**fields) for method, fields in outcomes.items()},
        challenge=Outcome(**challenge) if challenge else None,
        **rest,
    )
