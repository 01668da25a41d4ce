"""Solves the master of `benders.py` by branch and cut.

`milp` takes no rows on the way, and would begin its tree anew for each fleet. So the tree is ours:
it branches on the LP's fractional fleets, and the work on each whole fleet adds rows.
"""

import math
from collections.abc import Sequence

from lngmilp.search.fleets import Box, Fleet, FleetTree
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.pooled.benders import Master
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.pooled.free_fleet import WIDEST_COST


def benders(incumbent: Incumbent, branching: Branching) -> None:
    """Raise the bound on all fleets at once, until it proves the best plan."""
    instance, clock = incumbent.instance, incumbent.clock
    # The master's variables depend on the best cost when it was first made, so that is kept too.
    state = incumbent.memory.get("Benders master", (incumbent.cost, None, (), None))
    first_cost, rows, fleets, leaves = state
    master, tried = Master(instance, first_cost), set[Fleet](fleets)
    if master.costs.max() > WIDEST_COST * instance.cost_unit:
        return
    master.rows = rows or master.rows

    def examine(fleet: Fleet) -> None:
        tried.add(fleet)
        branching.pursue(fleet)
        bound = incumbent.bound_on(Box(fleet, fleet)) - instance.fixed_cost(fleet)
        master.add_logic_cut(fleet, bound)
        master.add_lagrangian_cuts(fleet, branching.work_on(fleet).duals)

    def refine(box: Box) -> Sequence[Box]:
        clock.begin("Benders decomposition")
        incumbent.memory["Benders master"] = first_cost, master.rows, tuple(tried), tree.leaves()
        bound, fleet, parts = master.relax(box, incumbent.cost, clock)
        bounds.update(dict.fromkeys([box, *parts], bound))
        incumbent.raise_floor(tree.bound)
        clock.check()
        if fleet is None or bound >= incumbent.target:
            return parts
        # The master has chosen this fleet before, so it takes more work on it to move on.
        if fleet in tried and not branching.step(fleet):
            return []
        examine(fleet)
        return [box]

    # The master keeps a cheapest plan but not all plans, so its boxes' bounds are no cuts.
    bounds: dict[Box, float] = dict(leaves or {master.root: -math.inf})
    tree = FleetTree(list(bounds), lambda box: bounds.get(box, -math.inf))
    tree.search(refine, lambda: -math.inf if incumbent.proven else incumbent.target)
    incumbent.raise_floor(tree.bound)
