"""The zip of XML that .xlsx, .xlsb and .ods all are. Names count without their namespace, which
differs in Strict Open XML."""

import codecs
import io
import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile


def part(archive: ZipFile, path: str) -> bytes:
    """One file of the package, whatever the case and slashes of its name."""
    names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
    data = archive.read(names[path.lower()])
    if not path.endswith(".bin") and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return re.sub(r"^<\?xml.*?>", "", data.decode("utf-16")).encode()
    return data


def related(archive: ZipFile, path: str) -> dict[str, str]:
    """The paths of the parts that a part refers to, both by their ids and by their kinds."""
    folder, name = posixpath.split(path)
    found = {}
    listing = part(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    for link in elements(listing, "Relationship"):
        target = posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))
        kind = link.attrib["Type"].rpartition("/")[2]
        found[link.attrib["Id"]] = found[kind] = posixpath.normpath(target).lstrip("/")
    return found


def elements(xml: bytes, *names: str) -> Iterator[Element]:
    """The elements with these names, each emptied after use, so that memory stays small."""
    if b"<!DOCTYPE" in xml:  # no spreadsheet writes one, and its entities could outgrow any limit
        raise ValueError
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith(names) and local(element.tag) in names:
            yield element
            element.clear()


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    """A tag's or an attribute's name without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """An element's attributes, by their names without a namespace."""
    return {local(name): value for name, value in element.items()}
