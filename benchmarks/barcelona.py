"""Make the cases that rest on the Port de Barcelona's open data, which is no part of this project.

Give it either of the two public files, or both. docs/benchmarks.md says where they are.
The arrivals and departures are real. The volumes and costs are modelled.
"""

import argparse
import csv
import hashlib
import io
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

PORTS = Path(__file__).resolve().parent / "ports"
FOLDER = PORTS.parents[1] / "build" / "barcelona"
CHECKSUMS = {
    2021: "3922f682bf6e4d5198fd71f14fd7585d3db78d5b850c16bee9fa4350017947fe",
    2023: "f51f8a18d48ac726bba4b5af2a7138f575d025dee25b558d4891c27da511dd94",
}
"""The SHA-256 of each year's file."""


class Hub(NamedTuple):
    """A case in which some of 2021's ships take LNG at every call."""

    first: float
    last: float
    """Its ships are those whose name hashes to between these two shares of the hash's range."""
    port: str = "hub"
    month: str = ""
    has_sites: bool = False


HUBS = {
    "hub-05": Hub(0, 0.05),
    "hub-10": Hub(0, 0.1),
    "hub-15": Hub(0, 0.15),
    "hub-20": Hub(0, 0.2),
    "hub-20b": Hub(0.2, 0.4),
    "hub-20c": Hub(0.4, 0.6),
    "hub-20d": Hub(0.6, 0.8),
    "hub-20e": Hub(0.8, 1),
    "hub-30": Hub(0, 0.3),
    "hub-october": Hub(0, 0.2, "hub-october", month="10"),
    "hub-10-two-ports": Hub(0, 0.1, "hub-two-ports", has_sites=True),
    "hub-15-no-tanks": Hub(0, 0.15, "hub-no-tanks"),
}
LOGS = ("barcelona-ramp", "barcelona-futures")
"""Their port files read the log of 2023 as it is."""

_SHIP_TYPES = {
    # The log's name: ours, the m³ for each metre of length, the late cost an hour, the assets.
    "Transbordadors": ("ferry", 0.6, 3000, ""),
    "Portacontenidors": ("container", 18, 4000, "ship"),
    "Car-carrier": ("car-carrier", 8, 2000, "ship"),
    "Passatge": ("cruise", 7, 8000, "ship"),
    "Tancs": ("tanker", 6, 1500, "ship|port"),
}
_COLUMNS = "ship ship_type arrival departure volume_m3 late_cost_per_hour assets"
_SHORTEST_STAY, _LONGEST_STAY = timedelta(hours=2), timedelta(hours=96)


def hub_calls(log: Iterable[Mapping[str, str]], hub: Hub) -> str:
    """The text of a hub's calls file."""
    # Where a ship's arrival is logged twice, the later row corrects the earlier.
    calls = {(row["ETA"], row["VAIXELLNOM"]): row for row in log if _belongs(row, hub)}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_COLUMNS.split(), "site"] if hub.has_sites else _COLUMNS.split())
    for (arrival, ship), row in sorted(calls.items()):
        kind, m3_per_metre, late_cost, assets = _SHIP_TYPES[row["VAIXELLTIPUS"]]
        volume = round(float(row["ESLORA_METRES"].replace(",", ".")) * m3_per_metre)
        cells = [ship, kind, arrival[:16], row["ETD"][:16], volume, late_cost, assets]
        if hub.has_sites:
            cells.append("Away" if zlib.adler32(ship.encode()) % 10 < 3 else "Home")
        writer.writerow(cells)
    return text.getvalue()


def _belongs(row: Mapping[str, str], hub: Hub) -> bool:
    # A number that ends in -2 or more is a move to another berth, within the same call.
    is_first_berth = row["ESCALANUM"].endswith("-1")
    is_complete = row["ETD"] and row["ESLORA_METRES"] and row["VAIXELLTIPUS"] in _SHIP_TYPES
    if not (is_first_berth and is_complete and row["ETA"].startswith(f"2021-{hub.month}")):
        return False
    stay = datetime.fromisoformat(row["ETD"]) - datetime.fromisoformat(row["ETA"])
    share = zlib.crc32(row["VAIXELLNOM"].encode()) / 2**32
    return _SHORTEST_STAY <= stay <= _LONGEST_STAY and hub.first <= share < hub.last


def _cases(year: int, data: bytes) -> Iterator[tuple[str, bytes, str]]:
    """Each case's name, its calls file and the name of its port file."""
    if year == 2023:
        yield from ((name, data, name) for name in LOGS)
    else:
        log = list(csv.DictReader(io.StringIO(data.decode(), newline="")))
        yield from ((name, hub_calls(log, hub).encode(), hub.port) for name, hub in HUBS.items())


def _digest(folder: Path) -> str:
    files = ((folder / name).read_bytes() for name in ("calls.csv", "port.toml"))
    return hashlib.sha256(b"".join(files)).hexdigest()


def write_case(folder: Path, calls: bytes, port: bytes) -> None:
    """With a checksum, so that an edited case is never measured as the real one."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "port.toml").write_bytes(port)
    (folder / "calls.csv").write_bytes(calls)
    (folder / "sha256").write_text(_digest(folder), encoding="ascii")


def is_intact(folder: Path) -> bool:
    """Whether a case is there, just as it was written."""
    try:
        return (folder / "sha256").read_text(encoding="ascii") == _digest(folder)
    except OSError:
        return False


def main(argv: list[str] | None = None) -> int:
    """Write nothing unless every file is the very one that the figures were measured on."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.barcelona", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="escales_arribades_YEAR.csv")
    years, logs = {checksum: year for year, checksum in CHECKSUMS.items()}, {}
    for path in parser.parse_args(argv).files:
        try:
            data = path.read_bytes()
        except OSError as error:
            parser.error(f"{path} cannot be read: {error.strerror}")
        if (checksum := hashlib.sha256(data).hexdigest()) not in years:
            parser.error(
                f"{path} has the SHA-256 {checksum}, so it is neither of the two files that "
                "docs/benchmarks.md names; fetch it from there, and do not save it from Excel"
            )
        logs[years[checksum]] = data
    for year, data in logs.items():
        for name, calls, port in _cases(year, data):
            write_case(FOLDER / name, calls, (PORTS / f"{port}.toml").read_bytes())
            print(f"Wrote {FOLDER / name}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
