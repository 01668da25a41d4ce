"""Vessel stock for the peer: each vessel is a route through the jobs that it takes part in.

A job of two units has two seats, and so has a dock of two. Routes run through seats, so vessels
need no numbers and the model has no symmetry among them. It grows with the square of the calls:
it is for small cases.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from benchmarks.cpsat_choices import Choice, dock_of, exact, sail_steps
from lngmilp import Asset
from lngmilp.checker.clock import Clock

Stop = dict[str, Any]


@dataclass
class Seat:
    """One vessel's part in one call's job, or in a dock if there is no call."""

    call: int | None
    site: int
    start: IntVar | int
    busy: LinearExpr | int
    """Steps alongside and turning round, or in the dock."""
    gives: LinearExpr | int
    left: IntVar
    """The stock afterwards."""
    reloads: IntVar
    """Whether the vessel goes straight on to reload at its base."""


class Routes:
    """The constraints on one asset's vessels, their costs, and their itineraries in a solution."""

    def __init__(
        self,
        model: CpModel,
        clock: Clock,
        asset: Asset,
        fleet: IntVar,
        picks: list[tuple[Choice, IntVar, IntVar]],
    ) -> None:
        self.model, self.clock, self.asset, problem = model, clock, asset, clock.problem
        self.base = problem.asset_sites[problem.assets.index(asset)]
        self.reload_steps = clock.steps(asset.reload_hours)
        volumes = [exact(asset.tank_m3 or 0), *(exact(c.work.share_m3) for c, _, _ in picks)]
        scale = math.lcm(*(volume.denominator for volume in volumes))
        self.tank = int(volumes[0] * scale)
        self.costs: list[tuple[Fraction, Any]] = []
        # Node 0 is where every route begins and ends. The last node is a route that is always
        # there, since CP-SAT needs at least one.
        self.seats: dict[int, Seat] = {}
        self.arcs: list[tuple[int, int, Any]] = []

        by_seat = defaultdict(list)
        for choice, picked, start in picks:
            for place in range(choice.work.units):
                by_seat[choice.work.call, place].append((choice, picked, start))
        for (call, _), own in by_seat.items():
            busy = sum(p * (c.alongside + c.rest) for c, p, _ in own)
            gives = sum(p * int(exact(c.work.share_m3) * scale) for c, p, _ in own)
            empty = self._add_seat(call, problem.call_sites[call - 1], own[0][2], busy, gives)
            model.add_exactly_one([empty, *(picked for _, picked, _ in own)])
        if dock := dock_of(clock, asset):
            for place in range(dock.units):
                empty = self._add_seat(None, self.base, dock.start, dock.end - dock.start, 0)
                model.add(fleet <= place).only_enforce_if(empty)
        for i, j in permutations(self.seats, 2):
            if self.seats[i].call != self.seats[j].call:
                self._add_arc(i, j)

        spare = len(self.seats) + 1
        model.add_multiple_circuit([*self.arcs, (0, spare, True), (spare, 0, True)])
        model.add(LinearExpr.sum([used for tail, _, used in self.arcs if tail == 0]) <= fleet)
        # Implied, but it tightens the bound: all that is given came in some tank.
        fillings = fleet + sum(seat.reloads for seat in self.seats.values())
        model.add(sum(seat.gives for seat in self.seats.values()) <= self.tank * fillings)

    def _add_seat(
        self,
        call: int | None,
        site: int,
        start: IntVar | int,
        busy: LinearExpr | int,
        gives: LinearExpr | int,
    ) -> IntVar:
        """The result is whether it stays empty."""
        model, node = self.model, len(self.seats) + 1
        empty, first, last, reloads = (model.new_bool_var("") for _ in range(4))
        left = model.new_int_var(0, self.tank, "")
        self.seats[node] = Seat(call, site, start, busy, gives, left, reloads)
        model.add(left + gives <= self.tank)
        model.add_at_most_one([empty, last, reloads])
        self.arcs += [(node, node, empty), (0, node, first), (node, 0, last)]
        steps, cost = self._passage(self.base, site)
        if steps:
            model.add(start >= steps).only_enforce_if(first)
        self.costs += [(cost, first), (cost + exact(self.asset.reload_cost), reloads)]
        return empty

    def _add_arc(self, i: int, j: int) -> None:
        model, before, after = self.model, self.seats[i], self.seats[j]
        follows = model.new_bool_var("")
        self.arcs.append((i, j, follows))
        direct, direct_cost = self._passage(before.site, after.site)
        home, _ = self._passage(before.site, self.base)
        out, out_cost = self._passage(self.base, after.site)
        detour = home + self.reload_steps + out - direct
        free = before.start + before.busy + direct + detour * before.reloads
        model.add(after.start >= free).only_enforce_if(follows)
        carried = model.add(after.left + after.gives <= before.left)
        carried.only_enforce_if([follows, ~before.reloads])
        for cost, is_this_way in ((direct_cost, ~before.reloads), (out_cost, before.reloads)):
            if cost:
                sails = model.new_bool_var("")
                model.add_bool_or([sails, ~follows, ~is_this_way])
                self.costs.append((cost, sails))

    def _passage(self, origin: int, goal: int) -> tuple[int, Fraction]:
        """Its steps and its cost."""
        miles = self.clock.problem.miles[origin][goal]
        return sail_steps(self.clock, self.asset, miles), exact(miles * self.asset.cost_per_mile)

    def stops(self, solver: CpSolver, jobs: dict[int, Choice]) -> list[list[Stop]]:
        """Each vessel's stops. `jobs` holds the choice made for each call number."""
        used = [(tail, head) for tail, head, arc in self.arcs if solver.boolean_value(arc)]
        following, routes = dict(used), []
        for node in (head for tail, head in used if tail == 0):
            route: list[Stop] = []
            site, free = self.base, 0
            while node:
                seat = self.seats[node]
                self._sail(route, site, seat.site, free)
                start, busy = solver.value(seat.start), solver.value(seat.busy)
                if seat.call:
                    alongside = jobs[seat.call].alongside
                    route.append(stop(self.clock, "bunker", start, alongside, call=seat.call))
                else:
                    route.append(stop(self.clock, "away", start, busy))
                site, free = seat.site, start + busy
                if solver.boolean_value(seat.reloads):
                    free = self._sail(route, site, self.base, free)
                    route.append(stop(self.clock, "reload", free, self.reload_steps))
                    site, free = self.base, free + self.reload_steps
                node = following[node]
            routes.append(route)
        return routes

    def _sail(self, route: list[Stop], origin: int, goal: int, start: int) -> int:
        """Add a passage to a route, if one is needed, and give the step at which it ends."""
        steps, sites = self._passage(origin, goal)[0], self.clock.problem.sites
        if steps:
            ends = {"from": sites[origin], "to": sites[goal]}
            route.append(stop(self.clock, "sail", start, steps, **ends))
        return start + steps


def stop(clock: Clock, kind: str, start: int, steps: int, **keys: object) -> Stop:
    """A stop of an itinerary."""
    hours = {"start_hour": start * clock.step, "end_hour": (start + steps) * clock.step}
    return {"kind": kind, **hours, **keys}
