"""`lngmilp check`: judge and re-cost anyone's plan."""

import argparse
import math
from dataclasses import replace
from typing import Any

from lngmilp.cli import common, console, invest
from lngmilp.errors import InputError
from lngmilp.report import text, words
from lngmilp.report.describe.plan import cost_row

HELP = "check anyone's plan against the rules, and cost it"
EXAMPLE = "lngmilp check calls.csv plan.json --port port.toml"
_CLAIMS_OF_PROOF = ("status", "lower_bound", "gap", "fleet_proven", "fleet_range")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    parser.add_argument(
        "plan", metavar="PLAN.json", help="a plan, as `solve` or `invest` writes it"
    )
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from lngmilp.checker import judge
    from lngmilp.checker.investment import audit_investment
    from lngmilp.files.stored import load_plan

    if args.plan == "-" and "-" in args.calls:
        raise InputError("standard input can hold the calls or the plan, not both")
    plan = load_plan(args.plan)
    if "stages" in plan and (args.year is not None or args.future is not None):
        raise InputError(
            f"{args.plan} is an investment, whose stages and futures are all checked; "
            "leave out --year and --future"
        )
    outlook = invest.read_stages(args) if "stages" in plan else None
    problem = outlook.stages[0].problem if outlook else common.read_problem(args)
    try:
        broken, costs, *on_time = (
            audit_investment(outlook, plan) if outlook else judge(problem, plan)
        )
    except InputError as error:
        named = (replace(f, where=args.plan + f.where.removeprefix("plan")) for f in error.faults)
        raise InputError(*named) from None
    total = math.fsum(costs.values())
    if args.json:
        answer = {"valid": not broken, "broken": broken, "total_cost": total, "costs": costs}
        answer["on_time"] = on_time[0] if on_time else None
        answer["given_fleet"] = plan.get("given_fleet") or None
        console.show_json(answer | {"not_checked": _unchecked(plan)})
        return int(bool(broken))
    cost = words.money(total, problem.currency)
    cost += " in present value" if outlook else f" over {words.duration(problem.period)}"
    if broken:
        # One line each, unfolded, so that they can be counted and searched.
        lines = [f"The plan breaks {words.count(len(broken), 'rule')}:"]
        lines += [f"- {words.plain(rule)}" for rule in broken]
        lines += ["", text.wrap(f"As it stands, it would cost {cost}.")]
    else:
        lines = [text.wrap(f"The plan is valid: it keeps every rule, and costs {cost}.")]
        lines += ["", text.wrap(_limits(plan))]
    console.show("\n".join([*lines, "", text.table(cost_row(problem, costs))]))
    return int(bool(broken))


def _unchecked(plan: dict[str, Any]) -> list[str]:
    """The plan's claims about other plans, which only solving can confirm."""
    return [key for key in _CLAIMS_OF_PROOF if plan.get(key) is not None]


def _limits(plan: dict[str, Any]) -> str:
    """What a valid plan's check does not vouch for."""
    said = "Whether a cheaper plan exists is not checked"
    if claims := _unchecked(plan):
        said += f", so this does not vouch for its {words.listing(claims)}"
    given = plan.get("given_fleet")
    if not (given and isinstance(given, dict)):
        return f"{said}."
    fleet = words.plain(", ".join(f"{name} = {units}" for name, units in given.items()))
    return f"{said}. It was made for a given fleet ({fleet}), and claims nothing about any other."
