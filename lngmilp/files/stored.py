"""Read a saved plan."""

import json
from collections import Counter
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.text import File, read_text


def load_plan(path: File) -> dict[str, Any]:
    """A plan's JSON as data for `lngmilp.check`, which judges what it holds."""
    name, text, _ = read_text(path)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            counts = Counter(key for key, _ in pairs).items()
            raise_any(Fault(f"{k!r} is given twice; keep one", name) for k, n in counts if n > 1)
        return found

    expected = "expected a plan, as `lngmilp solve --out plan.json` writes it"
    try:
        plan = json.loads(text, object_pairs_hook=without_repeats)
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
