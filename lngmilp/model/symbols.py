"""The paper's parameters as arrays, and its variables as index maps.

Subscripts: w is a call, k an asset, u a step or a moment. Step u = 1…U runs from moment u − 1 to
moment u, and sits at position u − 1 of an array.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.blocks import Matrix, refuse_if_too_big
from lngmilp.model.options import NOISE, Floats, list_options
from lngmilp.model.windows import worth_waiting_for
from lngmilp.problem import Problem

START, END = 0, 1
"""The last subscript of τ and Δ, which the paper writes as 1 and 2."""
_PAPER_STEPS = 24


@dataclass(frozen=True, kw_only=True)
class Repairs:
    """Which corrections to the printed model apply. Tests switch them off one at a time."""

    minus_one: bool = True
    """(17) subtracts 1."""
    idle_units: bool = True
    """(18)–(20) stop the flow outside the job."""
    hour_zero: bool = True
    """Moments run from 0, not from 1."""
    berths: bool = True
    """(23) adds up the ships at a station, and (24) allows more stations than one."""
    hourly_cost: bool = True
    """(1) pays `cost_per_hour` for every hour."""
    tight: bool = True
    """(7)–(9) and (18)–(20) use the smallest safe M."""


class Symbols:
    """Everything that the equations name. Making it adds the variables' columns to `m`."""

    def __init__(self, m: Matrix, problem: Problem, repairs: Repairs) -> None:
        self.repairs = repairs
        self.step_hours = problem.step_hours
        self._read_assets(problem)
        self._read_calls(problem)
        self._choose_horizon(problem)
        self._add_variables(m)

    def _read_assets(self, problem: Problem) -> None:
        def each(key: str) -> Floats:
            return np.array([getattr(asset, key) for asset in problem.assets], float)

        self.k = np.arange(len(problem.assets))
        self.mode = np.array([asset.mode for asset in problem.assets])
        self.rate = each("rate_m3_per_hour")  # q
        self.fixed_cost = np.array(problem.unit_costs)  # αC
        self.cost_per_hour = each("cost_per_hour")  # c
        self.cost_per_call = each("cost_per_call")
        self.cost_per_m3 = each("cost_per_m3")
        self.owned = each("owned")
        self.max_units = np.nan_to_num(each("max_units"), nan=np.inf)
        self.berths = each("berths")
        places = np.where(self.max_units > 0, self.berths, 0) * self.max_units
        self.most_units = np.minimum(each("max_per_call"), places)  # N
        # The paper has no x for the port: a station serves alone, so its x is its y.
        self.has_x = (self.mode != "port") | (each("max_per_call") > 1)

    def _read_calls(self, problem: Problem) -> None:
        def each(key: str) -> Floats:
            records = (
                problem.calls if key in ("arrival", "departure", "volume_m3") else problem.terms
            )
            return np.array([getattr(record, key) for record in records], float)

        self.w = np.arange(len(problem.calls))
        self.arrival = each("arrival")  # t1
        self.departure = each("departure")  # t2
        self.volume = each("volume_m3")  # G
        self.late_cost = each("late_cost_per_hour")  # p
        self.wait_cost = each("wait_cost_per_hour")
        self.has_job = self.volume > 0
        self.reaches = np.zeros((self.w.size, self.k.size), bool)
        for w, terms in enumerate(problem.terms):
            self.reaches[w, list(terms.assets)] = True

        # Whole days before the first arrival would only add columns, so moment 0 comes after them.
        first_midnight = 24 * (min(self.arrival[self.has_job], default=0) // 24)
        self.first_step = int(self._steps_down(first_midnight))
        self.earliest = self._steps_up(self.arrival) - self.first_step
        self.deadline = self._steps_down(self.departure + each("max_late_hours")) - self.first_step
        self.fewest_steps = self._steps_up(self.volume / each("max_rate_m3_per_hour"))
        pumping = np.maximum(1, self._steps_up(self.volume[:, None] / self.rate))
        self.unit_steps = pumping * (self.reaches & self.has_job[:, None])  # ⌈G / q⌉

    def _choose_horizon(self, problem: Problem) -> None:
        """U is `horizon_hours`, or an earlier moment by which some cheapest plan has ended."""
        every = list_options(problem)
        last_of_all, last = (
            max(1, (options.last + options.alongside).max(initial=0) - self.first_step)
            for options in (every, worth_waiting_for(every))
        )
        # A model of up to a day keeps its costly starts too, as an added row may need them.
        last = max(last, min(last_of_all, _PAPER_STEPS))
        horizon = self._steps_down(problem.horizon_hours or np.inf) - self.first_step
        if problem.horizon_hours:
            last = max(0, min(horizon, max(last, _PAPER_STEPS)))
        self.shortened = last < np.minimum(self.deadline, horizon)[self.has_job].max(initial=0)
        calls, assets, count = self.w.size, self.k.size, float(last)
        refuse_if_too_big(
            "paper",
            calls * (2 * (count + 3) ** 2 + 9 * assets * count),
            calls * (6 + 5 * assets) * count,
            f"it grows with calls × steps², here {calls:,} × {count:,.0f}²; raise step_minutes, "
            "lower horizon_hours or max_late_hours, or use the pattern formulation",
        )
        self.u = np.arange(1, int(last) + 1)
        self.moments = np.arange(0 if self.repairs.hour_zero else 1, int(last) + 1)

    def _add_variables(self, m: Matrix) -> None:
        w, k, edge = self.w, self.k, np.array([START, END])
        self.y = m.columns("y", call=w[:, None], asset=k)
        self.x = self.y.copy()
        self.x[:, self.has_x] = m.columns("x", call=w[:, None], asset=k[self.has_x])
        self.z = m.columns("z", asset=k)
        self.gamma = m.columns("gamma", call=w[:, None, None], step=self.u[:, None], asset=k)
        self.tau = m.columns("tau", call=w[:, None], edge=edge)
        self.delta = m.columns(
            "delta", call=w[:, None, None], moment=self.moments[:, None], edge=edge
        )
        self.pi = m.columns("pi", call=w[:, None], step=self.u)

    def _steps_up(self, hours: ArrayLike) -> Floats:
        return -self._steps_down(np.negative(hours)) + 0.0

    def _steps_down(self, hours: ArrayLike) -> Floats:
        return np.asarray(np.floor(np.divide(hours, self.step_hours) + NOISE), float)
