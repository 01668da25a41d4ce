"""Large neighbourhood search: solve a window of calls as a MILP, with all other jobs held."""

from collections.abc import Iterator

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.clock import Clock
from lngmilp.search.columns import list_columns
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.exact import solve_columns
from lngmilp.search.schedule import NO_JOB, Schedule, cell_loads


def improve_windows(
    instance: Instance,
    fleet: Fleet,
    schedule: Schedule,
    multipliers: Multipliers,
    effort: int,
    clock: Clock,
) -> Iterator[Schedule]:
    """Ever better timetables, from one pass. More effort takes larger windows, cut elsewhere."""
    options, settings = instance.options, instance.settings
    size = round(settings.window_calls * settings.window_growth**effort)
    offset = size // 2 * (effort % 2)
    order = schedule.order()
    least = instance.least_costs(fleet)
    excess = schedule.costs() - least
    windows = np.split(order, range(size - offset, len(order), size))
    windows = [np.sort(calls) for calls in windows if excess[calls].sum() > instance.tolerance]

    def improve(calls: Ints) -> tuple[Ints, Ints] | None:
        option, start = schedule.option[calls], schedule.start[calls]
        waited = np.where(option == NO_JOB, 0, start - options.first[option])
        delay = np.maximum(instance.on_time_delay[calls], waited) + 4 * options.alongside.max()
        others = schedule.with_jobs(calls, np.full(len(calls), NO_JOB), start)
        columns = list_columns(
            options,
            calls,
            instance.capacity(fleet),
            delay,
            ceiling=np.where(option == NO_JOB, least[calls] + instance.penalty, np.inf),
            taken=cell_loads(options, others.option, others.start)[1:],
        )
        priced = columns.cost + multipliers.charges(options, columns.option, columns.start)
        reduced = priced - columns.least(priced)[columns.whose]
        held = (columns.option == option[columns.whose]) & (
            (columns.start == start[columns.whose]) | (columns.option == NO_JOB)
        )
        most = np.sort(reduced)[: settings.window_columns_per_call * len(calls)][-1]
        unplaced = option[columns.whose] == NO_JOB
        chosen = solve_columns(
            instance,
            columns,
            (reduced <= most) | held | unplaced,
            size // 10,
            clock,
            settings.window_gap,
        ).columns
        if chosen is None or columns.cost[chosen].sum() > columns.cost[held].sum():
            return None
        return columns.option[chosen], columns.start[chosen]

    # Windows that are solved together lie far apart, so their answers seldom collide.
    turns = max(-(-len(windows) // settings.windows_at_once), min(3, len(windows)))
    for turn in range(turns):
        batch = windows[turn::turns]
        for calls, jobs in zip(batch, clock.map(improve, batch), strict=True):
            if jobs and ((changed := schedule.with_jobs(calls, *jobs)).fleet() <= fleet).all():
                schedule = changed
        yield schedule
