"""A report as the content of a file: a page or a picture."""

from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report.describe import plan as describe_plan
from lngmilp.report.document import Report
from lngmilp.report.html.page import page
from lngmilp.report.plots.picture import picture

EXTENSIONS = (".html", ".png", ".svg", ".pdf")


def render(problem: Problem, plan: Plan, extension: str, *, fleet_given: bool = False) -> bytes:
    """The report (.html), or a picture (.png, .svg or .pdf, with matplotlib), for any status.

    `fleet_given` says that the plan was solved with `fleet=`, so that its proof claims less.
    """
    if plan.total_cost is not None and len(plan.jobs) != len(problem.calls):
        counts = f"{len(plan.jobs):,} jobs for {len(problem.calls):,} calls"
        raise InputError(f"the plan has {counts}; pass the problem that it was solved for")
    return content(describe_plan.report(problem, plan, fleet_given=fleet_given), extension)


def content(report: Report, extension: str) -> bytes:
    """Any result's page or picture."""
    if (kind := extension.lower()) not in EXTENSIONS:
        raise InputError(f"got the extension {extension!r}; expected {', '.join(EXTENSIONS)}")
    return page(report) if kind == ".html" else picture(report, kind)
