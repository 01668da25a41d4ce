"""Safe markup. Whatever is not `Html` is text, and is escaped."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files


class Html(str):
    """Markup that is safe to put in a page as it is."""


def join(parts: Iterable[object]) -> Html:
    """Blocks and text, one after the other."""
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in parts))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element. `class_` gives class, `aria_label` gives aria-label, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if name in ("meta", "link", "input") else f"</{name}>"
    return Html(f"<{name}{written}>{join(content)}{end}")


def resource(name: str) -> Html:
    """One of the package's style sheets or scripts."""
    return Html(files("lngmilp.report.html").joinpath(name).read_text(encoding="utf-8"))


def note(*content: object) -> Html:
    """A line of small print, if there is any."""
    return tag("p", *content, class_="note") if any(content) else Html()


def swatch(colour: str, label: object) -> Html:
    """A label after its colour."""
    return tag("span", tag("i", style=f"background:{colour}"), label, class_="swatch")


def key(swatches: Iterable[Html]) -> Html:
    """What each colour stands for."""
    return tag("p", *swatches, class_="key")


def folded(summary: str, *blocks: Html) -> Html:
    """Blocks that are shown, and printed, only once the reader opens them."""
    unprinted = tag("p", f"{summary} are in the electronic copy.", class_="note unprinted")
    return join([tag("details", tag("summary", summary), *blocks), unprinted])
