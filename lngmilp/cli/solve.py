"""`lngmilp solve`: from a calls file to the cheapest fleet and its timetable."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lngmilp.cli import common, console
from lngmilp.cli.answer import give
from lngmilp.errors import Fault, InputError
from lngmilp.files.stored import load_plan
from lngmilp.files.write import itineraries_csv
from lngmilp.plan import Plan, Progress
from lngmilp.problem import Problem
from lngmilp.report import text, words
from lngmilp.report.describe import provenance
from lngmilp.report.describe.plan import report

HELP = "find the cheapest fleet and timetable for a file of calls"
EXAMPLE = """\
lngmilp solve calls.csv --port port.toml --out plan.json --out report.html
lngmilp solve calls.csv --port port.toml --fleet truck=2,station=0"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    common.add_fleet(parser)
    parser.add_argument(
        "--formulation",
        choices=("pattern", "paper"),
        default="pattern",
        help="paper is the published model, for small problems (default: pattern)",
    )
    parser.add_argument(
        "--start",
        metavar="PLAN.json",
        help="begin from an earlier plan; if it is still valid, the answer costs no more",
    )
    add_answer_arguments(parser)


def add_answer_arguments(parser: argparse.ArgumentParser) -> None:
    """The limits of a solve, and where its answer goes."""
    common.add_limits(parser)
    common.add_json(parser)
    common.add_out(parser, common.FORMATS)
    parser.add_argument(
        "--itineraries",
        metavar="FILE.csv",
        type=Path,
        help="also write each unit's jobs and reloads, for a dispatcher",
    )
    parser.add_argument(
        "--verbose",
        action="store_true",
        help="say which methods found the plan and the bound, and where the time went",
    )


def run(args: argparse.Namespace) -> int:
    common.refuse_repeats("--fleet", args.fleet)
    check_outputs(args)
    if args.start == "-" and "-" in (*args.calls, args.port):
        raise InputError("standard input can be read only once; save the plan as a file")
    start = common.read_in_time(args, partial(_read_start, args.start)) if args.start else None
    problem = common.read_problem(args, note_illustrative=args.json)
    return answer(args, problem, provenance.advice(problem), start)


def _read_start(path: str) -> Plan:
    data = load_plan(path)
    try:
        plan = Plan.from_dict(data)
    except InputError as error:
        named = (replace(f, where=path + f.where.removeprefix("plan")) for f in error.faults)
        raise InputError(*named) from None
    if not plan.jobs:
        console.note(f"warning: {path} holds no jobs, so the search starts from nothing")
    return plan


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse an --out or --itineraries that could not be written."""
    common.check_outputs(args, common.FORMATS)
    if args.itineraries:
        common.check_outputs(args, [".csv"], [args.itineraries])
        if args.itineraries.resolve() in (path.resolve() for path in args.out):
            raise InputError(Fault("--out names it too; use two files", str(args.itineraries)))


def answer(
    args: argparse.Namespace, problem: Problem, remark: str, start: Plan | None = None
) -> int:
    """Solve, print the answer with a closing remark, and write the files asked for."""
    from lngmilp.solver import solve
    from lngmilp.study.advised import Advised, solve_and_advise

    with console.status_line(args.started) as update:
        settings: dict[str, Any] = {
            "fleet": dict(args.fleet),
            "start": start,
            "time_limit": common.time_left(args, reserve=_writing_seconds(args, problem)),
            "gap": args.gap,
            "progress": lambda progress: update(_status(problem, progress)),
            "stop": args.ctrl_c.defer(),
        }
        if args.formulation == "paper":
            result = Advised(solve(problem, formulation="paper", **settings))
        else:
            result = solve_and_advise(problem, **settings)
    plan = result.plan
    if args.ctrl_c.pressed:
        found = "this is the best plan so far" if plan.total_cost is not None else "no plan yet"
        console.note(f"Interrupted: {found}.")
    if args.verbose:
        console.note(_methods(plan))
    tables = {args.itineraries: partial(itineraries_csv, problem, plan)} if args.itineraries else {}
    described = report(problem, plan, more_punctual=result.more_punctual, sharing=result.sharing)
    described = replace(described, data=result.to_dict)
    return give(args, described, _footer(args, plan, remark), tables)


def _methods(plan: Plan) -> str:
    if not (methods := plan.methods):
        return "The time ended before any method began."
    lines = [f"Plan found by: {methods.plan}"] if plan.total_cost is not None else []
    lines += [f"Bound proven by: {methods.bound}", "Time:"]
    lines += [f"{seconds:8.2f} s  {method}" for method, seconds in methods.seconds.items()]
    return "\n".join(lines)


def _status(problem: Problem, progress: Progress) -> str:
    bound = f"bound {words.money(progress.lower_bound)}"
    if (cost := progress.best_cost) is None:
        return f"no plan yet, {bound}"
    gap = words.percent((cost - progress.lower_bound) / cost if cost else 0.0)
    return f"best {words.money(cost, problem.currency)}, {bound}, gap {gap} (Ctrl-C stops)"


def _footer(args: argparse.Namespace, plan: Plan, remark: str) -> str:
    lines = []
    if plan.total_cost is not None:
        if plan.status == "feasible" and not args.ctrl_c.pressed:
            advice = "A longer --time-limit may close the gap."
        elif plan.jobs and not args.out and not args.itineraries:
            advice = "For the timetable, add --out plan.csv or --out report.html."
        else:
            advice = ""
        lines.append(f"Search: {plan.seconds:.{1 if plan.seconds >= 1 else 2}f} s. {advice}")
    return text.wrap(*filter(None, [*lines, remark]))


def _writing_seconds(args: argparse.Namespace, problem: Problem) -> float:
    """A rough time for writing the answer, which the search must leave."""
    pictures = sum(path.suffix.lower() in common.PICTURES for path in args.out)
    return pictures + 1e-4 * len(problem.calls) * (0.5 + len(args.out) + bool(args.itineraries))
