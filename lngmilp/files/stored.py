"""Read a saved plan."""

from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.records import documents
from lngmilp.files.text import File, read_text


def load_plan(path: File) -> dict[str, Any]:
    """A plan's JSON as data for `lngmilp.check`, which judges what it holds."""
    name, text, _ = read_text(path)
    found = [value for _, value in documents(name, text)]
    if len(found) != 1 or not isinstance(found[0], dict):
        expected = "expected a plan, as `lngmilp solve --out plan.json` writes it"
        raise InputError(Fault(f"not one JSON object; {expected}", name))
    return found[0]
