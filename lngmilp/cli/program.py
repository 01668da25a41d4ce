"""Choose a command and run it. Each is a module with HELP, EXAMPLE, add_arguments and run."""

import argparse
import importlib
import sys
import textwrap
import time
from collections.abc import Sequence
from typing import NoReturn

from lngmilp.cli import console, stopping
from lngmilp.errors import InputError, suggest
from lngmilp.report.words import capital
from lngmilp.version import __version__

COMMANDS = (
    "demo",
    "init",
    "solve",
    "check",
    "compare",
    "sweep",
    "scenarios",
    "simulate",
    "invest",
    "model",
    "reproduce",
    "calls",
    "generate",
)
_EPILOG = """\
example:
  lngmilp demo
  lngmilp init
  lngmilp solve calls.csv --port port.toml --out report.html

`lngmilp COMMAND --help` explains a command.
Exit codes: 0 done, 1 a rule is broken, 2 bad input or usage, 3 infeasible,
4 no plan within the time limit, 130 interrupted."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    if argv and argv[0] == "help":
        argv = [*argv[1:2], "--help"]
    name = argv[0] if argv else "-"
    if name not in COMMANDS and not name.startswith("-"):
        raise InputError(f"there is no command {name!r}; {suggest(name, COMMANDS)}")
    parser = _Parser(
        prog="lngmilp",
        description="Find the cheapest LNG bunkering fleet and timetable for a port, with proof.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("-V", "--version", action="version", version=f"lngmilp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for each in [name] if name in COMMANDS else COMMANDS:
        module = importlib.import_module(f"lngmilp.cli.{each}")
        command = commands.add_parser(
            each,
            help=module.HELP,
            description=textwrap.fill(f"{capital(module.HELP)}.", 79),
            epilog="example:\n" + textwrap.indent(module.EXAMPLE, "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today would break when a flag is added.
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command)
    if not argv:
        parser.print_help(sys.stderr)
        parser.exit(2)
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        flags = [word.strip("[]") for word in args.parser.format_usage().split() if "--" in word]
        word = unknown[0].partition("=")[0]
        advice = f"; {suggest(word, flags)}" if word.startswith("--") and flags else ""
        if word.endswith(".toml") and "--port" in flags:
            advice = "; put --port before the port file"
        args.parser.error(f"unrecognized arguments: {' '.join(unknown)}{advice}")
    return args


def main(argv: Sequence[str] | None = None, *, started: float | None = None) -> int:
    """Run a command, and return its exit code. The time limit counts from `started`."""
    started = time.monotonic() if started is None else started
    with stopping.watch_ctrl_c() as ctrl_c:
        try:
            args = _parse(sys.argv[1:] if argv is None else argv)
            args.started, args.ctrl_c = started, ctrl_c
            code = int(args.run(args))
        except SystemExit as done:  # --help and --version
            code = int(done.code or 0)
        except BaseException as error:
            ctrl_c.defer()
            # Ctrl-C inside an extension module's import comes out as some other error.
            if ctrl_c.pressed or isinstance(error, KeyboardInterrupt):
                console.note("Interrupted.")
                return 130
            code = _explain(error)
        return 130 if ctrl_c.pressed else code


def _explain(error: BaseException) -> int:
    """Report an error that is not a bug, and give its exit code."""
    if isinstance(error, stopping.OutOfTime):
        console.note(str(error))
        return 4
    if isinstance(error, InputError):
        faults = [str(fault) for fault in error.faults]
    elif isinstance(error, OSError):
        faults = [f"{error.filename}: {error.strerror}" if error.filename else str(error)]
    elif isinstance(error, MemoryError):
        faults = ["out of memory; raise step_minutes, lower max_late_hours or use fewer calls"]
    else:
        raise error
    console.note("\n".join(f"error: {fault}" for fault in faults))
    return 2
