"""A report as the content of a file: a page or a picture."""

from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report.describe import plan as describe_plan
from lngmilp.report.document import Report
from lngmilp.report.html.page import page
from lngmilp.report.plots.files import TIME_LIMIT
from lngmilp.report.plots.picture import picture

EXTENSIONS = (".html", ".png", ".svg", ".pdf")


def render(
    problem: Problem,
    plan: Plan,
    extension: str,
    *,
    fleet_given: bool = False,
    time_limit: float = TIME_LIMIT,
) -> bytes:
    """The report (.html), or a picture (.png, .svg or .pdf, with matplotlib), for any status.

    `fleet_given` is for a plan that was solved with `fleet=`, but does not record it. A picture
    that needs a process of its own raises TimeoutError after `time_limit` seconds.
    """
    if plan.total_cost is not None and len(plan.jobs) != len(problem.calls):
        counts = f"{len(plan.jobs):,} jobs for {len(problem.calls):,} calls"
        raise InputError(f"the plan has {counts}; pass the problem that it was solved for")
    report = describe_plan.report(problem, plan, fleet_given=fleet_given)
    return content(report, extension, time_limit)


def content(report: Report, extension: str, time_limit: float = TIME_LIMIT) -> bytes:
    """Any result's page or picture."""
    if (kind := extension.lower()) not in EXTENSIONS:
        raise InputError(f"got the extension {extension!r}; expected {', '.join(EXTENSIONS)}")
    return page(report) if kind == ".html" else picture(report, kind, time_limit)
