"""`lngmilp init`: files to start from."""

import argparse
import os
import shlex
from pathlib import Path

from lngmilp.cli.console import show
from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.examples import FOLDER

HELP = "write a commented port.toml and a calls.csv to edit"
EXAMPLE = "lngmilp init my-port\nlngmilp solve my-port/calls.csv --port my-port/port.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        type=Path,
        nargs="?",
        default=Path(),
        help="made if need be; nothing in it is overwritten (default: this folder)",
    )


def run(args: argparse.Namespace) -> int:
    from lngmilp.files.write import write_whole

    port, calls = paths = args.folder / "port.toml", args.folder / "calls.csv"
    missing = [path for path in paths if not os.path.lexists(path)]
    if not missing:
        advice = "already exists, and is left as it is; name another folder"
        raise_any(Fault(advice, str(path)) for path in paths)
    if args.folder.exists() and not args.folder.is_dir():
        raise InputError(Fault("this is a file; name a folder", str(args.folder)))
    args.folder.mkdir(parents=True, exist_ok=True)
    for path, what in ((port, "illustrative figures"), (calls, "an invented week of calls")):
        if path in missing:
            write_whole(path, (FOLDER / path.name).read_bytes())
            show(f"Wrote {path}, with {what} to replace with your own.")
        else:
            show(f"Kept {path}, which already exists.")
    if port in missing:
        show("For `lngmilp invest`, the port file ends with stages and futures, as comments.")
    show(f"Next: {shlex.join(['lngmilp', 'solve', str(calls), '--port', str(port)])}")
    return 0
