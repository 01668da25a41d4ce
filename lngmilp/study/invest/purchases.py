"""The MILP that chooses purchases and charters, one function for each family of rows.

Subscripts: s and b run over stages, k over assets, r over regions and j over cuts. A region is a
box of one stage's fleets, low_r to high_r, with cuts that say what they cost to operate.

    x_sk  units bought for stage s          y_r   1 for the region that its stage runs in
    h_sk  units chartered for stage s       e_rk  units put to use there, beyond low_rk
                                            q_r   what it costs to operate there, over Q_r

Stages meet only in the rows `within_max_units` and `use_the_fleet`, through x.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lngmilp.model.blocks import Matrix
from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints
from lngmilp.search.fleets import Box
from lngmilp.study.invest.supply import Supply
from lngmilp.support.fields import MAX_COUNT

_SCALED_COST = 1e5
"""Money is scaled to put the optimum near this, far above the solver's absolute tolerances."""
_DEAREST = 1e12
"""The solver refuses far larger numbers. Cutting a cost down to this keeps a bound true."""
_FAINTEST = 1e-8
"""The solver takes an entry under 1e-9 for 0. A saving lost so would make the bound too high."""
_TOLERANCE = 1e-6
"""How far its bound may be off. That matters if the optimum is far below what was expected."""


class Region(NamedTuple):
    """In `box`, a year of the stage operates for at least max_j value_j − savings_j · (z − low)."""

    stage: int
    box: Box
    values: Floats
    savings: Floats

    def most_useful(self) -> Floats:
        """For each asset, the units beyond which every cut that slopes is below a level one."""
        level = self.values[~self.savings.any(axis=1)].max(initial=0)
        steps = (self.values - level)[:, None] / np.where(self.savings > 0, self.savings, np.inf)
        return np.asarray(
            np.minimum(self.box.high, self.box.low + np.ceil(steps.max(axis=0, initial=0)))
        )


class Symbols:
    """The model's index maps and figures. Money is in present value, and in units of `money`."""

    def __init__(self, m: Matrix, supply: Supply, regions: Sequence[Region], money: float) -> None:
        self.supply = supply
        self.s, self.k = (np.arange(count) for count in supply.owned.shape)
        self.r = np.arange(len(regions))
        self.weight = supply.years / money
        self.stage = np.array([region.stage for region in regions])
        self.low = np.array([region.box.low for region in regions])
        self.high = np.array([region.box.high for region in regions])
        self.useful = np.max([region.most_useful() for region in regions], axis=0)
        self.region = np.repeat(self.r, [len(region.values) for region in regions])
        """For each cut, its region."""
        weight = self.weight[self.stage[self.region]]
        self.value = np.minimum(weight * np.concatenate([r.values for r in regions]), _DEAREST)
        # Costs are never below 0, so a whole unit saves at most the whole value.
        savings = weight[:, None] * np.concatenate([r.savings for r in regions])
        self.saving = np.minimum(savings, np.maximum(self.value, 0)[:, None])
        self.Q = np.ones(len(regions))
        """For each region, its largest value, but not a prohibitive one, which hides the rest."""
        np.maximum.at(self.Q, self.region, np.minimum(self.value, _SCALED_COST))

        self.x = m.columns("bought", stage=self.s[:, None], asset=self.k)
        self.h = m.columns("chartered", stage=self.s[:, None], asset=self.k)
        self.y = m.columns("chosen", region=self.r)
        self.e = m.columns("extra", region=self.r[:, None], asset=self.k)
        self.q = m.columns("operating", region=self.r)

    def put_fleet(self, m: Matrix, rows: Ints, sign: int = 1) -> None:
        """Add the units that are not owned to rows [s, k]: Σ_b serves_bsk x_bk + h_sk."""
        m.put(rows, self.x[:, None], sign * self.supply.serves)
        m.put(rows, self.h, sign)


def present_cost(m: Matrix, s: Symbols) -> None:
    """min Σ_s W_s (Σ_bk serves_bsk A_bk x_bk + Σ_k H_sk h_sk) + Σ_r Q_r q_r.

    W_s sums the discount factors of a stage's years. A_bk is the annuity and upkeep of a unit
    bought for stage b, and H_sk the hire.
    """
    years_paid = np.einsum("s,bsk->bk", s.weight, s.supply.serves)
    m.c[s.x] = np.minimum(years_paid * s.supply.buy_cost, _DEAREST)
    m.c[s.h] = np.minimum(s.weight[:, None] * s.supply.charter_cost, _DEAREST)
    m.c[s.q] = s.Q


def on_offer(m: Matrix, s: Symbols) -> None:
    """x_sk = 0 before the first order can arrive, and h_sk = 0 where nothing is for hire.

    Nor need either exceed what any region can use. HiGHS is far faster for knowing that.
    """
    for name, units, fewest, most in (
        ("for_sale", s.x, s.supply.fewest_bought, s.supply.most_bought),
        ("for_hire", s.h, s.supply.fewest_chartered, s.supply.most_chartered),
    ):
        m.domain(None, name, units, fewest, np.minimum(most, np.maximum(s.useful, fewest)))


def within_max_units(m: Matrix, s: Symbols) -> None:
    """z_sk ≤ max_units_sk, where the fleet z_sk = owned_sk + Σ_b serves_bsk x_bk + h_sk."""
    room = s.supply.max_units - s.supply.owned
    s.put_fleet(m, m.rows(None, "within_max_units", upper=room, stage=s.s[:, None], asset=s.k))


def one_region(m: Matrix, s: Symbols) -> None:
    """Σ_{r of s} y_r = 1."""
    m.domain(None, "yes_or_no", s.y, 0, 1)
    m.put(m.rows(None, "one_region", lower=1, upper=1, stage=s.s)[s.stage], s.y)


def use_the_fleet(m: Matrix, s: Symbols) -> None:
    """Σ_{r of s} (low_rk y_r + e_rk) ≤ z_sk. The units left over stand idle."""
    rows = m.rows(None, "use_the_fleet", upper=s.supply.owned, stage=s.s[:, None], asset=s.k)
    m.put(rows[s.stage], s.y[:, None], s.low)
    m.put(rows[s.stage], s.e)
    s.put_fleet(m, rows, -1)


def stay_in_region(m: Matrix, s: Symbols) -> None:
    """e_rk ≤ (high_rk − low_rk) y_r.

    A box with no upper end needs no such row, and so no big M: where y_r = 0, q_r is already 0,
    and units put there save nothing.
    """
    r, k = np.nonzero(s.high - s.low <= MAX_COUNT)
    rows = m.rows(None, "stay_in_region", upper=0, region=r, asset=k)
    m.put(rows, s.e[r, k])
    m.put(rows, s.y[r], s.low[r, k] - s.high[r, k])


def operating_cost(m: Matrix, s: Symbols) -> None:
    """Q_r q_r ≥ W_s (value_j y_r − Σ_k savings_jk e_rk), for each cut j of region r.

    The solver is surest of rows with numbers near 1. Rounding a saving up keeps a row true.
    """
    size = np.maximum(s.value, s.Q[s.region])
    saving = np.maximum(s.saving / size[:, None], _FAINTEST) * (s.saving > 0)
    rows = m.rows(None, "operating_cost", lower=0, cut=np.arange(len(s.region)))
    m.put(rows, s.q[s.region], s.Q[s.region] / size)
    m.put(rows, s.y[s.region], -s.value / size)
    m.put(rows[:, None], s.e[s.region], saving)


FAMILIES = (
    present_cost,
    on_offer,
    within_max_units,
    one_region,
    use_the_fleet,
    stay_in_region,
    operating_cost,
)


@dataclass(frozen=True, eq=False)
class Purchases:
    """A solution: the units bought and chartered [s, k], and each stage's region, by position."""

    bought: Ints
    chartered: Ints
    regions: list[int]


def choose(
    supply: Supply, regions: Sequence[Region], about: float, seconds: float
) -> tuple[Purchases | None, float]:
    """The best solution found, and a bound on the optimum, which is `about` so much.

    The regions are in order of stage.
    """
    if len({region.stage for region in regions}) < len(supply.years):
        return None, np.inf
    m, money = Matrix(), (about or 1.0) / _SCALED_COST
    s = Symbols(m, supply, regions, money)
    for family in FAMILIES:
        family(m, s)
    whole = np.ones(len(m.c))
    whole[s.e] = whole[s.q] = 0  # e is as large as the whole fleet allows
    rows, columns = (m.row_lower, m.row_upper), (m.lower, m.upper)
    answer = solve_milp(m.c, m.assemble(), rows, columns, whole, seconds=seconds)
    bound = (answer.bound - _TOLERANCE) * money
    if answer.x is None:
        return None, bound
    x = np.rint(answer.x[: s.y[-1] + 1]).astype(np.int64)
    return Purchases(x[s.x], x[s.h], np.flatnonzero(x[s.y]).tolist()), bound
