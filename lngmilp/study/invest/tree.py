"""An outlook as a tree of nodes, in which those with the same calls share one ledger of runs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lngmilp.equipment import HOURS_PER_YEAR
from lngmilp.investment import Outlook, Stage
from lngmilp.model.options import Floats, Ints
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box
from lngmilp.study.invest.knowledge import Knowledge
from lngmilp.study.invest.supply import BOUGHT, Flags, Supply
from lngmilp.study.ledger import Ledger
from lngmilp.support.fields import MAX_MONEY

_MUCH_CHEAPER = 4
"""Where a unit costs so many times less than a ledger's runs pay, their cuts say too little."""


class Shelf:
    """All the ledgers of a study, whichever future, alternative or variant first needed them."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._ledgers: dict[Problem, list[Ledger]] = {}
        self._knowledge: dict[tuple[Ledger, Box], Knowledge] = {}
        # Comparing problems takes a pass over their calls, so those met before are found by id.
        # Each entry holds its problem, which keeps that id from being used again.
        self._with_fees: dict[tuple[int, float], tuple[Problem, Problem]] = {}
        self._met: dict[int, tuple[Problem, list[Ledger]]] = {}

    def with_fees(self, problem: Problem, fee_per_t: float) -> Problem:
        """The problem in which any call may be turned away, for the loss of its fee."""
        if (key := (id(problem), fee_per_t)) not in self._with_fees:
            per_m3 = fee_per_t * problem.density_t_per_m3
            calls = [replace(c, lost_call_cost=per_m3 * c.volume_m3) for c in problem.calls]
            self._with_fees[key] = problem, replace(problem, calls=calls, lost_call_cost=None)
        return self._with_fees[key][1]

    def ledgers(self, problems: Sequence[Problem], yearly: Floats) -> list[Ledger]:
        """A ledger for each: the same one for those that differ only in how units are got.

        A new ledger's runs pay for a unit the least that it costs in a year [n, k] of any node
        that shares it. Any price would give true cuts. At this one they seldom need refining.
        A cut lets each further unit save its price, so no number of them would bound free units:
        nodes whose units are much cheaper get a ledger of their own.
        """
        alike, found = [self._alike(problem) for problem in problems], []
        for problem, own in zip(problems, alike, strict=True):
            least = yearly[[other is own for other in alike]].min(axis=0)
            least = least * problem.period / HOURS_PER_YEAR
            fit = (each for each in own if all(each.problem.unit_costs <= _MUCH_CHEAPER * least))
            if (ledger := next(fit, None)) is None:
                prices = np.minimum(np.nan_to_num(least, posinf=0), MAX_MONEY).tolist()
                own.append(ledger := Ledger(_priced(problem, prices), self._gap))
            found.append(ledger)
        return found

    def _alike(self, problem: Problem) -> list[Ledger]:
        """The ledgers of a problem at any prices, in one list for all that differ only in those."""
        if id(problem) not in self._met:
            bare = _priced(problem, [0.0] * len(problem.assets))
            self._met[id(problem)] = problem, self._ledgers.setdefault(bare, [])
        return self._met[id(problem)][1]

    def knowledge(self, ledger: Ledger, whole: Box) -> Knowledge:
        if (ledger, whole) not in self._knowledge:
            self._knowledge[ledger, whole] = Knowledge(ledger, whole)
        return self._knowledge[ledger, whole]


def _priced(problem: Problem, prices: Sequence[float]) -> Problem:
    """The problem in which any number of units can be had, each for a price."""
    assets = [
        replace(
            asset,
            fixed_cost=price,
            purchase_cost=None,
            life_years=None,
            annual_cost=None,
            charter_cost=None,
            payments=None,
            lead_years=0,
            owned=0,
            owned_until=None,
            max_units=None,
        )
        for asset, price in zip(problem.assets, prices, strict=True)
    ]
    return replace(problem, assets=assets, discount_rate=0.0)


def _at_its_fees(node: Stage, plan: Plan) -> Plan:
    jobs = zip(node.problem.calls, plan.jobs, strict=True)
    lost = math.fsum(call.lost_call_cost or 0.0 for call, job in jobs if job.lost)
    costs = {**plan.costs, "lost": lost}
    return replace(plan, costs=costs, total_cost=math.fsum(costs.values()))


class Tree:
    """The nodes, stage by stage. `paths[f, s]` is the node of future f in stage s."""

    def __init__(self, outlook: Outlook, shelf: Shelf, like: "Tree | None" = None) -> None:
        """The runs of a node start from those of the same node in `like`, or of its parent."""
        self.outlook, self.shelf = outlook, shelf
        names = [future.name for future in outlook.all_futures]
        self.nodes: list[Stage] = []
        self.labels: list[str] = []
        self.paths = np.zeros((len(names), len(outlook.stages)), np.int64)
        for s, stage in enumerate(outlook.stages):
            for group in (groups := outlook.groups(stage.year)):
                self.paths[[names.index(future.name) for future in group], s] = len(self.nodes)
                self.nodes.append(self._as_run(group[0].stages[s]))
                whose = f" ({', '.join(future.name for future in group)})"
                self.labels.append(stage.label + (whose if len(groups) > 1 else ""))
        supply = Supply.of(outlook, self.nodes, self.paths)
        self.ledgers = shelf.ledgers([node.problem for node in self.nodes], supply.cheapest())
        self._introduce(like)

        self.asset_names = [asset.name for asset in self.nodes[0].problem.assets]
        self.starts = np.array([node.year for node in self.nodes])
        self.leads = np.array([[a.lead_years for a in n.problem.assets] for n in self.nodes])
        fixed = np.full(self.leads.shape, -1)
        for order in outlook.fixed_orders:
            fixed[self.starts == order.year, self.asset_names.index(order.asset)] = order.units
        self.is_fixed: Flags = fixed >= 0
        own = np.where(supply.most[BOUGHT] > 0, self.starts[:, None] - self.leads, np.inf)
        shared = supply.leader == supply.leader[:, None]
        self.placed: Floats = np.where(shared, own, np.inf).min(axis=1)
        """[n, k] The year of an order, in time for all nodes that share it. inf if none can be."""
        self.supply = supply.limited(self.purchases(self.is_fixed), fixed, fixed)

    def _as_run(self, stage: Stage) -> Stage:
        if self.outlook.objective == "cost":
            return stage
        fee = self.outlook.fee_per_t or 0.0
        return replace(stage, problem=self.shelf.with_fees(stage.problem, fee))

    def _introduce(self, like: "Tree | None") -> None:
        ours, theirs = self.paths[:, 1:], self.paths[:, :-1]
        if like:
            ours, theirs = self.paths, like.paths
        for n, other in zip(ours.flat, theirs.flat, strict=True):
            ledger, neighbour = self.ledgers[n], (like or self).ledgers[other]
            if neighbour is not ledger and neighbour not in ledger.neighbours:
                ledger.neighbours = [*ledger.neighbours, neighbour]

    def adopt(self, plans: Sequence[Plan]) -> Sequence[Plan]:
        """Take in a timetable for each node, from a tree that differs only in its money."""
        if self.outlook.objective == "profit":
            plans = list(map(_at_its_fees, self.nodes, plans))
        for ledger, plan in zip(self.ledgers, plans, strict=True):
            ledger.offer(plan)
        return plans

    def purchases(self, where: Flags) -> Flags:
        """From flags [n, k] or [n, 1], those [w, n, k] of the purchases alone."""
        flags = np.zeros((2, *self.leads.shape), bool)
        flags[BOUGHT] = where
        return flags

    @property
    def today(self) -> Flags:
        """[n, k] The orders that are placed before any two futures can be told apart."""
        return np.asarray(self.placed < (self.outlook.first_sign or np.inf))

    def stages(self) -> list[slice]:
        """The nodes of each stage."""
        return [slice(nodes.min(), nodes.max() + 1) for nodes in self.paths.T]

    def from_futures(self, units: Ints) -> Ints | None:
        """Units [w, f, s, k] as units [w, n, k]. None if futures that share a node disagree."""
        by_node = np.zeros((2, *self.leads.shape), np.int64)
        by_node[:, self.paths] = units
        return by_node if (by_node[:, self.paths] == units).all() else None
