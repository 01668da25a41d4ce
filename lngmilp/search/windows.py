"""Improves a timetable by solving a few neighbouring calls at a time, with all other jobs held."""

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.columns import list_columns
from lngmilp.search.exact import SLACK, choose
from lngmilp.search.prices import Prices
from lngmilp.search.schedule import NO_JOB, Schedule, capacities, cell_loads
from lngmilp.search.task import Task

_COLUMNS_PER_CALL = 20
_AT_ONCE = 6
"""Windows solved against the same timetable. It is fixed, so that threads do not change plans."""


def sweep_windows(
    task: Task, fleet: Ints, schedule: Schedule, prices: Prices, size: int, offset: int
) -> Schedule:
    """One pass over the timetable in windows of `size` calls, the first short by `offset`."""
    options = task.options
    order = schedule.order()
    least = task.least_costs(fleet)
    excess = schedule.costs() - least
    windows = np.split(order, range(size - offset, len(order), size))
    windows = [np.sort(calls) for calls in windows if excess[calls].sum() > SLACK * task.money]

    def improve(calls: Ints) -> tuple[Ints, Ints] | None:
        option, start = schedule.option[calls], schedule.start[calls]
        waited = np.where(option == NO_JOB, 0, start - options.first[option])
        delay = np.maximum(task.on_time_delay[calls], waited) + 4 * options.alongside.max()
        others = schedule.with_jobs(calls, np.full(len(calls), NO_JOB), start)
        columns = list_columns(
            options,
            calls,
            capacities(task.problem, fleet),
            delay,
            ceiling=np.where(option == NO_JOB, least[calls] + task.ceiling, np.inf),
            taken=cell_loads(options, others.option, others.start)[1:],
        )
        priced = columns.cost + prices.rent(options, columns.option, columns.start)
        reduced = priced - columns.least(priced)[columns.whose]
        held = (columns.option == option[columns.whose]) & (
            (columns.start == start[columns.whose]) | (columns.option == NO_JOB)
        )
        most = np.sort(reduced)[: _COLUMNS_PER_CALL * len(calls)][-1]
        unplaced = option[columns.whose] == NO_JOB
        chosen = choose(
            task, columns, (reduced <= most) | held | unplaced, size // 10, 0.01
        ).columns
        if chosen is None or columns.cost[chosen].sum() > columns.cost[held].sum():
            return None
        return columns.option[chosen], columns.start[chosen]

    # Windows that are solved together lie far apart, so their answers seldom collide.
    turns = max(-(-len(windows) // _AT_ONCE), min(3, len(windows)))
    for turn in range(turns):
        batch = windows[turn::turns]
        for calls, jobs in zip(batch, task.race.map(improve, batch), strict=True):
            if jobs and ((changed := schedule.with_jobs(calls, *jobs)).fleet() <= fleet).all():
                schedule = changed
        task.offer(schedule)
    return schedule
