"""Choose every crew and reload of a queue anew, by a beam search over its calls in their order.

One other crew changes what the tanks hold ever after, which defeats a search by small changes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lngmilp.model.vessel import State
from lngmilp.study.simulate.vessels import Tracked, soonest_crews
from lngmilp.study.simulate.ways import Task, Way

_WIDTH = 8
_EFFORT = 12
"""The work of trying one task, as `Units.effort` counts it."""
_WORTH_FILLING = 0.4
"""A reload that may hold a job up is tried only once this share of the tank is used."""


class _Partial(NamedTuple):
    """The first tasks of a queue."""

    cost: float
    states: list[State]
    tasks: tuple[Task, ...]


def recrewed(vessels: Tracked, calls: Sequence[Sequence[Way]]) -> tuple[Sequence[Task], int]:
    """A task for each of these calls, from its ways; and the work that this took."""
    beam, tried = [_Partial(0.0, vessels.states, ())], 0
    for ways in calls:
        own = [way for way in ways if way.asset == vessels.asset]
        grown: dict[tuple[State, ...], _Partial] = {}
        for cost, before, chosen in beam:
            for task in _choices(own, before):
                states = before[:]
                paid = cost + vessels.do(task, states)[1]
                # Vessels are interchangeable, unless they have docks of their own.
                alike = tuple(states if vessels.docked else sorted(states))
                if alike not in grown or paid < grown[alike].cost:
                    grown[alike] = _Partial(paid, states, (*chosen, task))
                tried += 1
        beam = sorted(grown.values(), key=lambda p: p.cost + vessels.left(p.states))[:_WIDTH]
    return beam[0].tasks, _EFFORT * tried


def _choices(ways: Sequence[Way], states: Sequence[State]) -> Iterator[Task]:
    free = [state.free for state in states]
    for way in ways:
        for crew in soonest_crews(free, way.units, way.first):
            yield Task(way, crew)
            if way.units == 1 and states[crew[0]].used_since_slot > _WORTH_FILLING:
                yield Task(way, crew, reloads=crew)
