"""Write CSV that a spreadsheet cannot mistake for formulas, and replace files whole."""

import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lngmilp.errors import Fault, InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.support.fields import CALL_OPTIONS

FORMULA = re.compile(r"['\s]*[=+\-@]")
"""Text that gets a leading apostrophe. Text with one already gets another, so it reads back."""


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. None is an empty cell, floats keep every digit, and text stays text."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    text = str(value)
    if isinstance(value, str) and FORMULA.match(text):
        text = "'" + text
    # Semicolons and tabs separate cells in some countries' spreadsheets.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def call_rows(problem: Problem) -> list[list[object]]:
    """A header and a row for each call, with the optional columns that any call uses."""
    optional = (*CALL_OPTIONS, "assets", "site")
    used = [key for key in optional if any(getattr(c, key) is not None for c in problem.calls)]
    rows: list[list[object]] = [["ship", "arrival", "departure", "volume_m3", *used]]
    for index, call in enumerate(problem.calls):
        values = vars(call) | {"assets": "|".join(call.assets) if call.assets else None}
        stay = (problem.timestamp(hour) or hour for hour in (call.arrival, call.departure))
        rows.append([problem.ship_name(index), *stay, call.volume_m3, *map(values.get, used)])
    return rows


def calls_csv(problem: Problem) -> str:
    """The calls as a calls file which, with the same port, reads back as the same problem."""

    def unmistakable(value: object) -> object:
        # A fourth decimal keeps 1.125 from being read as 1125.
        three_decimals = isinstance(value, float) and re.fullmatch(r"\d+\.\d{3}", repr(value))
        return f"{value}0" if three_decimals else value

    return csv_text(map(unmistakable, row) for row in call_rows(problem))


def jobs_csv(problem: Problem, plan: Plan) -> str:
    """One row per call: its stay and its job."""
    header = "call ship arrival departure volume_m3 asset units start_hour end_hour late_hours lost"
    dated = problem.start_date is not None
    more = ["start", "end"] if dated else []
    rows: list[Iterable[object]] = [header.split() + more + (["site"] if problem.passages else [])]
    for job in plan.jobs:
        call = problem.calls[job.call - 1]
        stay = (problem.timestamp(hour) or hour for hour in (call.arrival, call.departure))
        row = [job.call, problem.ship_name(job.call - 1), *stay, call.volume_m3, job.asset]
        row += [job.units, job.start_hour, job.end_hour, job.late_hours, job.lost]
        row += [job.start, job.end] if dated else []
        rows.append([*row, call.site or problem.site] if problem.passages else row)
    return csv_text(rows)


def itineraries_csv(problem: Problem, plan: Plan) -> str:
    """One row per stop, unit by unit, in time order."""
    header = "asset unit kind call ship start_hour end_hour volume_m3"
    more = {"start": "start", "end": "end"} if problem.start_date else {}
    more |= {"from": "from_site", "to": "to_site"} if problem.passages else {}
    rows: list[Iterable[object]] = [[*header.split(), *more]]
    for itinerary in plan.itineraries:
        for stop in itinerary.stops:
            ship = problem.ship_name(stop.call - 1) if stop.call else None
            row = [itinerary.asset, itinerary.unit, stop.kind, stop.call, ship]
            row += [stop.start_hour, stop.end_hour, stop.volume_m3]
            rows.append(row + [getattr(stop, name) for name in more.values()])
    return csv_text(rows)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now, before any work, if `write_whole` could not write here."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            reason = "it is a folder; name a file"
        elif not target.parent.is_dir():
            reason = f"there is no folder {str(Path(path).parent)!r}; create it first"
        elif target.exists() and not target.is_file():
            reason = "it is not an ordinary file; choose another name"
        elif target.exists() and not os.access(target, os.W_OK):
            reason = "it is read-only; choose another name"
        else:
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()
            return
    except OSError as error:
        reason = f"{error.strerror}; choose another place"
    raise InputError(Fault(f"cannot be written: {reason}", str(path)))


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> list[str]:
    """Replace a file whole or not at all, and say what of the old one could not be kept.

    Text is written as UTF-8. Excel reads a CSV file so only if it starts with a byte order mark.
    """
    check_writable(path)
    if isinstance(content, str):
        marked = Path(path).suffix.lower() == ".csv" and not content.isascii()
        content = content.encode("utf-8-sig" if marked else "utf-8", errors="replace")
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            # First, so that what a private file is to hold is never open to others.
            losses = _take_after(target, draft) if target.exists() else []
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        return [f"{path} {loss}" for loss in losses]
    except OSError as error:
        advice = "close it if it is open in another program, or choose another place"
        text = f"cannot be written: {error.strerror}; {advice}"
        raise InputError(Fault(text, str(path))) from None
    finally:
        draft.unlink(missing_ok=True)


def _take_after(target: Path, draft: Path) -> list[str]:
    """Give the draft the target's owner, group, mode and extended attributes, as far as allowed."""
    old = target.stat()
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):  # anyone may pass a file to a group of their own
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):  # some file systems keep no modes
        shutil.copystat(target, draft)
        os.utime(draft)
    new = draft.stat()
    kept = {
        "owner": old.st_uid == new.st_uid,
        "group": old.st_gid == new.st_gid,
        "permissions": old.st_mode == new.st_mode,
    }
    losses = [f"could not keep its {what}" for what, same in kept.items() if not same]
    if old.st_nlink > 1:  # to write through them would be to risk a file half written
        losses.append("is a new file, so its other hard links still hold the old content")
    return losses


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".lngmilp-{os.urandom(6).hex()}.tmp")
