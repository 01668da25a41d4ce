"""Read a saved plan."""

import json
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.text import File, read_text, without_repeats


def load_plan(path: File) -> dict[str, Any]:
    """A plan's JSON as data for `lngmilp.check`, which judges what it holds."""
    name, text, _ = read_text(path)
    expected = "expected a plan, as `lngmilp solve --out plan.json` writes it"
    try:
        plan = json.loads(text, object_pairs_hook=without_repeats(name))
    except json.JSONDecodeError as error:
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(Fault(f"not valid JSON ({error.msg}); {expected}", where)) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(Fault(f"not readable JSON; {expected}", name)) from None
    if not isinstance(plan, dict):
        raise InputError(Fault(f"not a JSON object; {expected}", name))
    return plan
