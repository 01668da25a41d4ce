"""How figures are written."""

from collections.abc import Iterable, Sequence


def figure(number: float, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent."""
    return f"{float(f'{number:.{digits}g}'):,.6f}".rstrip("0").removesuffix(".")


def percent(share: float, digits: int = 3) -> str:
    return f"{figure(100 * share, digits)}%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    return f"{figure(seconds * 1000)} ms" if seconds < 0.9995 else f"{figure(seconds)} s"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table."""
    head, *body = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    return "\n".join([head, "|---" * len(header) + "|", *body])
