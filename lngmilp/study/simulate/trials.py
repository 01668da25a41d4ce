"""The fleets of a simulation, their outcomes draw by draw, and which of them is the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, takewhile
from statistics import fmean

from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Fleet
from lngmilp.study.draws import Estimate, estimate
from lngmilp.study.runner import Runner
from lngmilp.study.simulate.result import Conditions, FleetRecord
from lngmilp.study.simulate.runs import AS_GIVEN, Outcome, keeps, named, run_fleet

_SCOUTING_DRAWS = 2
"""So many draws decide whether to look beyond a neighbour, before all fleets meet the rest."""
_MOST_MOVES = 4
_AS_PUNCTUAL = 0.005
"""Where no fleet keeps the promise, a dearer one must be on time this much more often to win."""


class Trials:
    """`fleets` are those that have been run. The first is the given one, or `solve`'s."""

    def __init__(self, problem: Problem, conditions: Conditions, runner: Runner) -> None:
        self._problem, self._conditions, self._runner = problem, conditions, runner
        self._run = partial(run_fleet, problem, conditions)
        self.outcomes: dict[tuple[Fleet, int], Outcome] = {}
        self.fleets: list[Fleet] = []
        self.set_aside: list[Fleet] = []
        self.untried = 0
        """How many fleets the time limit left without a run."""

    def add(self, fleets: Sequence[Fleet]) -> None:
        """Run these fleets on the calls as given.

        A missed call without a price costs nothing, so a fleet of nothing would be the cheapest.
        A fleet that misses more such calls than the first one is therefore set aside.
        """
        self._complete("the calls as given", [(fleet, AS_GIVEN) for fleet in fleets])
        for fleet in fleets:
            if (outcome := self.outcomes.get((fleet, AS_GIVEN))) is None:
                self.untried += 1
            elif (
                self.fleets and outcome.unpriced > self.outcomes[self.fleets[0], AS_GIVEN].unpriced
            ):
                self.set_aside.append(fleet)
            else:
                self.fleets.append(fleet)

    def explore(self, start: Fleet) -> None:
        """Try a fleet and its neighbours, and then those of any neighbour that does better."""
        centre = start
        self.add([start])
        self.draw(1)
        for _ in range(_MOST_MOVES):
            known = {*self.fleets, *self.set_aside}
            fleets = [f for f in self._neighbours(centre) if f not in known]
            self.add(fleets)
            self.draw(_SCOUTING_DRAWS)
            if not self._runner.left or centre == (centre := self.best()):
                return

    def _neighbours(self, fleet: Fleet) -> Iterator[Fleet]:
        """The fleets with one unit more or fewer, of an asset that some call could use."""
        port = Box.of_port(self._problem)
        wanted = {asset for terms in set(self._problem.terms) for asset in terms.assets}
        for asset in sorted(wanted):
            for units in (fleet[asset] + 1, fleet[asset] - 1):
                if port.low[asset] <= units <= port.high[asset]:
                    yield (*fleet[:asset], units, *fleet[asset + 1 :])

    def draw(self, most: int) -> None:
        """Run all fleets in the first draws, one draw at a time, in case time runs out."""
        if self._conditions.disturbed:
            numbers = range(1, min(most, self._conditions.draws) + 1)
            self._complete("draws", [(fleet, n) for n in numbers for fleet in self.fleets])

    def _complete(self, stage: str, runs: Sequence[tuple[Fleet, int]]) -> None:
        runs = [run for run in runs if run not in self.outcomes]
        for run, outcome in zip(runs, self._runner.map(stage, self._run, runs), strict=True):
            if outcome:
                self.outcomes[run] = outcome

    def samples(self) -> dict[Fleet, list[Outcome]]:
        """Each fleet's outcomes in the draws that all have run. Fleets with none are left out."""
        if not self._conditions.disturbed:
            copies = max(1, self._conditions.draws)
            return {fleet: [self.outcomes[fleet, AS_GIVEN]] * copies for fleet in self.fleets}
        samples = {
            fleet: [
                self.outcomes[run]
                for run in takewhile(self.outcomes.__contains__, ((fleet, n) for n in count(1)))
            ]
            for fleet in self.fleets
        }
        shared = min(filter(None, map(len, samples.values())), default=0)
        return {fleet: sample[:shared] for fleet, sample in samples.items() if sample}

    def best(self) -> Fleet:
        """The cheapest fleet that keeps the promise, or else the most punctual."""
        samples = self.samples()
        on_time = {fleet: fmean(run.on_time for run in own) for fleet, own in samples.items()}
        enough = max(on_time.values()) - _AS_PUNCTUAL
        fleets = [fleet for fleet in samples if keeps(self._problem, on_time[fleet])]
        fleets = fleets or [fleet for fleet in samples if on_time[fleet] >= enough]
        return min(fleets, key=lambda fleet: fmean(run.cost for run in samples[fleet]))

    def records(self) -> list[FleetRecord]:
        """Cheapest first."""
        samples = self.samples()
        chosen = samples[self.best()]
        records = [
            FleetRecord(
                fleet=named(self._problem, fleet),
                cost=_estimate([run.cost for run in own], low=0),
                on_time=(on_time := _estimate([run.on_time for run in own], low=0, high=1)),
                missed=_estimate([run.missed for run in own], low=0),
                extra_cost=_estimate([a.cost - b.cost for a, b in zip(own, chosen, strict=True)]),
                keeps_promise=keeps(self._problem, on_time.mean),
                draws_kept=sum(keeps(self._problem, run.on_time) for run in own),
            )
            for fleet, own in samples.items()
        ]
        return sorted(records, key=lambda record: record.cost.mean)


def _estimate(
    sample: list[float], low: float = -float("inf"), high: float = float("inf")
) -> Estimate:
    """With an interval that stays within what the quantity can be."""
    found = estimate(sample)
    assert found
    if found.low is None or found.high is None:
        return found
    return replace(found, low=max(found.low, float(low)), high=min(found.high, float(high)))
