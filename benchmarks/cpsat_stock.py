"""Vessel stock for the peer: each vessel is a route through the jobs that it takes part in.

A job of two units has two seats. Routes run through seats, so vessels need no numbers and the
model has no symmetry among them. It grows with the square of the calls: it is for small cases.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from benchmarks.cpsat_choices import Choice, exact
from lngmilp import Asset
from lngmilp.checker.clock import Clock


@dataclass
class Seat:
    """One vessel's part in one call's job."""

    call: int
    start: IntVar
    busy: LinearExpr | int
    """Steps alongside and turning round."""
    left: IntVar
    """The stock after the job."""
    gives: LinearExpr | int
    reloads: IntVar
    """Whether the vessel reloads straight after the job."""


class Routes:
    """The constraints on one asset's vessels, and their itineraries in a solution."""

    def __init__(
        self,
        model: CpModel,
        clock: Clock,
        asset: Asset,
        fleet: IntVar,
        picks: list[tuple[Choice, IntVar, IntVar]],
    ) -> None:
        self.clock, self.reload_steps = clock, clock.steps(asset.reload_hours)
        volumes = [exact(asset.tank_m3 or 0), *(exact(c.work.share_m3) for c, _, _ in picks)]
        scale = math.lcm(*(volume.denominator for volume in volumes))
        tank = int(volumes[0] * scale)
        by_seat = defaultdict(list)
        for choice, picked, start in picks:
            for place in range(choice.work.units):
                by_seat[choice.work.call, place].append((choice, picked, start))

        # Node 0 is where every route begins and ends. The last node is a route that is always
        # there, since CP-SAT needs at least one.
        self.seats: dict[int, Seat] = {}
        self.arcs: list[tuple[int, int, Any]] = []
        for node, ((call, _), its_picks) in enumerate(by_seat.items(), 1):
            seat = self.seats[node] = Seat(
                call,
                start=its_picks[0][2],
                busy=sum(p * (c.alongside + c.rest) for c, p, _ in its_picks),
                left=model.new_int_var(0, tank, ""),
                gives=sum(p * int(exact(c.work.share_m3) * scale) for c, p, _ in its_picks),
                reloads=model.new_bool_var(""),
            )
            empty, first, last = (model.new_bool_var("") for _ in range(3))
            model.add_exactly_one([empty, *(picked for _, picked, _ in its_picks)])
            model.add(seat.left + seat.gives <= tank)
            model.add_at_most_one([empty, last, seat.reloads])
            self.arcs += [(node, node, empty), (0, node, first), (node, 0, last)]
        for (i, before), (j, after) in permutations(self.seats.items(), 2):
            if before.call != after.call:
                follows = model.new_bool_var("")
                self.arcs.append((i, j, follows))
                free = before.start + before.busy + self.reload_steps * before.reloads
                model.add(after.start >= free).only_enforce_if(follows)
                carried = model.add(after.left + after.gives <= before.left)
                carried.only_enforce_if([follows, ~before.reloads])
        spare = len(self.seats) + 1
        model.add_multiple_circuit([*self.arcs, (0, spare, True), (spare, 0, True)])
        model.add(LinearExpr.sum([used for tail, _, used in self.arcs if tail == 0]) <= fleet)
        # Implied, but it tightens the bound: all that is given came in some tank.
        fillings = fleet + sum(seat.reloads for seat in self.seats.values())
        model.add(sum(seat.gives for seat in self.seats.values()) <= tank * fillings)

    def stops(self, solver: CpSolver, jobs: dict[int, Choice]) -> list[list[dict[str, Any]]]:
        """Each vessel's stops. `jobs` holds the choice made for each call number."""
        used = [(tail, head) for tail, head, arc in self.arcs if solver.boolean_value(arc)]
        following = dict(used)
        routes: list[list[dict[str, Any]]] = []
        for node in (head for tail, head in used if tail == 0):
            routes.append([])
            while node:
                seat = self.seats[node]
                start, choice = solver.value(seat.start), jobs[seat.call]
                routes[-1].append(stop(self.clock, seat.call, start, choice.alongside))
                if solver.boolean_value(seat.reloads):
                    free = start + choice.alongside + choice.rest
                    routes[-1].append(stop(self.clock, None, free, self.reload_steps))
                node = following[node]
        return routes


def stop(clock: Clock, call: int | None, start: int, steps: int) -> dict[str, Any]:
    """A stop of an itinerary: a reload, where there is no call."""
    hours = {"start_hour": start * clock.step, "end_hour": (start + steps) * clock.step}
    return {"kind": "bunker" if call else "reload", "call": call, **hours}
