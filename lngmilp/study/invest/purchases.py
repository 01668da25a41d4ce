"""The MILP that chooses purchases and charters, one function for each family of rows.

Subscripts: n and b run over the nodes of the tree, k over assets, r over regions and j over cuts.
A region is a box of one node's fleets, low_r to high_r, with cuts that say what they cost to run.

    x_nk  units bought for node n           y_r   1 for the region that its node runs in
    h_nk  units chartered for node n        e_rk  units put to use there, beyond low_rk
                                            q_r   what it costs to operate there, over Q_r

Nodes meet only through x: along a future in the rows `within_max_units` and `use_the_fleet`, and
across futures in `same_order`. docs/purchases.md has the whole model on one page.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lngmilp.model.blocks import Matrix
from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints
from lngmilp.search.fleets import Box
from lngmilp.study.invest.supply import BOUGHT, CHARTERED, Supply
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
    """In `box`, a year's operation costs at least max_j value_j − savings_j · (z − low)."""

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

    def __init__(
        self, m: Matrix, supply: Supply, by_node: Sequence[Sequence[Region]], money: float
    ) -> None:
        self.supply, regions = supply, [region for own in by_node for region in own]
        self.n, self.k = (np.arange(count) for count in supply.owned.shape)
        self.r = np.arange(len(regions))
        self.weight = supply.years / money
        self.node = np.repeat(self.n, [len(own) for own in by_node])
        """For each region, its node."""
        self.low = np.array([region.box.low for region in regions])
        self.high = np.array([region.box.high for region in regions])
        self.useful = np.max([region.most_useful() for region in regions], axis=0)
        self.region = np.repeat(self.r, [len(region.values) for region in regions])
        """For each cut, its region."""
        weight = self.weight[self.node[self.region]]
        self.value = np.minimum(weight * np.concatenate([r.values for r in regions]), _DEAREST)
        # Costs are never below 0, so a whole unit saves at most the whole value.
        savings = weight[:, None] * np.concatenate([r.savings for r in regions])
        self.saving = np.minimum(savings, np.maximum(self.value, 0)[:, None])
        self.Q = np.ones(len(regions))
        """For each region, its largest value, but not a prohibitive one, which hides the rest."""
        np.maximum.at(self.Q, self.region, np.minimum(self.value, _SCALED_COST))

        self.x = m.columns("bought", node=self.n[:, None], asset=self.k)
        self.h = m.columns("chartered", node=self.n[:, None], asset=self.k)
        self.y = m.columns("chosen", region=self.r)
        self.e = m.columns("extra", region=self.r[:, None], asset=self.k)
        self.q = m.columns("operating", region=self.r)

    def put_fleet(self, m: Matrix, rows: Ints, sign: int = 1) -> None:
        """Add the units that are not owned to rows [n, k]: Σ_b serves_bnk x_bk + h_nk."""
        m.put(rows, self.x[:, None], sign * self.supply.serves)
        m.put(rows, self.h, sign)


def present_cost(m: Matrix, s: Symbols) -> None:
    """min Σ_n W_n (Σ_bk serves_bnk A_bk x_bk + Σ_k H_nk h_nk) + Σ_r Q_r q_r.

    W_n is a node's probability times the sum of its years' discount factors. A_bk is the annuity
    and upkeep of a unit bought for node b, and H_nk the hire.
    """
    years_paid = np.einsum("n,bnk->bk", s.weight, s.supply.serves)
    m.c[s.x] = np.minimum(years_paid * s.supply.cost[BOUGHT], _DEAREST)
    m.c[s.h] = np.minimum(s.weight[:, None] * s.supply.cost[CHARTERED], _DEAREST)
    m.c[s.q] = s.Q


def on_offer(m: Matrix, s: Symbols) -> None:
    """x_nk = 0 before an order can arrive, or as fixed; and h_nk = 0 where nothing is for hire.

    Nor need either exceed what some region can use, or some node must have. HiGHS is far faster
    for knowing that.
    """
    most = np.minimum(s.supply.most, np.maximum(s.useful, s.supply.fewest.max(axis=(0, 1))))
    m.domain(None, "for_sale", s.x, s.supply.fewest[BOUGHT], most[BOUGHT])
    m.domain(None, "for_hire", s.h, s.supply.fewest[CHARTERED], most[CHARTERED])


def same_order(m: Matrix, s: Symbols) -> None:
    """x_nk = x_bk, where nodes n and b cannot be told apart on the day that the order is placed.

    These are the non-anticipativity constraints. Without them, each future is known in advance.
    """
    n, k = np.nonzero(s.supply.leader != s.n[:, None])
    rows = m.rows(None, "same_order", lower=0, upper=0, node=n, asset=k)
    m.put(rows, s.x[n, k])
    m.put(rows, s.x[s.supply.leader[n, k], k], -1)


def within_max_units(m: Matrix, s: Symbols) -> None:
    """z_nk ≤ max_units_nk, where the fleet z_nk = owned_nk + Σ_b serves_bnk x_bk + h_nk."""
    room = s.supply.max_units - s.supply.owned
    s.put_fleet(m, m.rows(None, "within_max_units", upper=room, node=s.n[:, None], asset=s.k))


def one_region(m: Matrix, s: Symbols) -> None:
    """Σ_{r of n} y_r = 1."""
    m.domain(None, "yes_or_no", s.y, 0, 1)
    m.put(m.rows(None, "one_region", lower=1, upper=1, node=s.n)[s.node], s.y)


def use_the_fleet(m: Matrix, s: Symbols) -> None:
    """Σ_{r of n} (low_rk y_r + e_rk) ≤ z_nk. The units left over stand idle."""
    rows = m.rows(None, "use_the_fleet", upper=s.supply.owned, node=s.n[:, None], asset=s.k)
    m.put(rows[s.node], s.y[:, None], s.low)
    m.put(rows[s.node], s.e)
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
    """Q_r q_r ≥ W_n (value_j y_r − Σ_k savings_jk e_rk), for each cut j of region r.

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
    same_order,
    within_max_units,
    one_region,
    use_the_fleet,
    stay_in_region,
    operating_cost,
)


class Purchases(NamedTuple):
    """A solution: the units [w, n, k], and which of its own regions each node runs in."""

    units: Ints
    regions: list[int]


def build(
    supply: Supply, regions: Sequence[Sequence[Region]], money: float = 1.0
) -> tuple[Matrix, Symbols]:
    """The matrices and index maps, from the regions of each node."""
    m = Matrix()
    s = Symbols(m, supply, regions, money)
    for family in FAMILIES:
        family(m, s)
    return m, s


def choose(
    supply: Supply, regions: Sequence[Sequence[Region]], about: float, seconds: float
) -> tuple[Purchases | None, float]:
    """The best solution found, and a bound on the optimum, which is `about` so much."""
    if not all(regions):
        return None, np.inf
    money = (about or 1.0) / _SCALED_COST
    m, s = build(supply, regions, money)
    whole = np.ones(len(m.c))
    whole[s.e] = whole[s.q] = 0  # e is as large as the whole fleet allows
    rows, columns = (m.row_lower, m.row_upper), (m.lower, m.upper)
    answer = solve_milp(m.c, m.assemble(), rows, columns, whole, seconds=seconds, lean=True)
    bound = (answer.bound - _TOLERANCE) * money
    if answer.x is None:
        return None, bound
    x = np.rint(answer.x[: s.y[-1] + 1]).astype(np.int64)
    chosen = np.flatnonzero(x[s.y]) - np.searchsorted(s.node, s.n)
    return Purchases(x[[s.x, s.h]], chosen.tolist()), bound
