"""What a study of drawn futures asks beside its fleet: does allowing for disturbances pay?

It solves the undisturbed calls, runs their fleet in the draws, and tries both fleets on fresh ones.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from lngmilp.search.fleets import Box, Fleet
from lngmilp.study.draws import fresh_test, trial
from lngmilp.study.futures import Draws
from lngmilp.study.ledger import Ledger
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run

FEWEST_FRESH_DRAWS = 10
_WEIGHT = 0.15
"""What is in doubt in each of these questions counts this much, beside the study's own gap. It
is also the share of the time in which their first turns are taken."""


class Disturbances:
    """`calm` has the undisturbed calls, and `make_fresh(n)` gives the nth fresh draw."""

    def __init__(
        self,
        runner: Runner,
        root: Box,
        calm: Ledger,
        futures: Sequence[Ledger],
        make_fresh: Callable[[int], Ledger],
    ) -> None:
        self.calm = calm
        self._runner, self._root, self._futures = runner, root, futures
        self._make_fresh, self._fresh_count = make_fresh, max(len(futures), FEWEST_FRESH_DRAWS)
        self._fresh: list[Ledger] = []

    def stakes(self, chosen: Fleet, main: Mapping[Run, float]) -> dict[Run, float]:
        """The study's `main` stakes, and those of these questions."""
        calm, root = self.calm, self._root
        # Every draw starts from what is found for the calm calls, so their gap counts in full.
        stakes = dict.fromkeys(calm.pending(root), calm.doubt(root))
        calm_boxes = [Box(fleet, fleet) for fleet in filter(None, [calm.favourite(root)])]
        boxes = list(dict.fromkeys([Box(chosen, chosen), *calm_boxes]))
        # A new best fleet would make these first turns void, so they are taken a few at a time.
        fresh_runs = [run for f in self._fresh for box in boxes if (run := f.last_run(box))]
        in_all = sum(run.spent for future in self._futures for run in future.runs)
        is_due = sum(run.spent for run in fresh_runs) <= _WEIGHT * in_all
        new = 2 * self._runner.width if is_due else 0
        if not main and not stakes:
            new = len(boxes) * self._fresh_count + len(self._futures)
        for number in range(self._fresh_count):
            if number == len(self._fresh):
                if new <= 0 or not self._runner.left:
                    break
                self._fresh.append(self._make_fresh(number + 1))
            trials = [(self._fresh[number], box) for box in boxes]
            trials += [(f, box) for f in self._futures[number : number + 1] for box in calm_boxes]
            untried = [
                (f, box) for f, box in trials if not f.last_run(box) and not f.is_settled(box)
            ]
            if untried and new <= 0:
                break
            new -= len(untried)
            for future, box in trials:
                stake = _WEIGHT * future.doubt(box) / self._fresh_count
                stakes |= dict.fromkeys(future.pending(box), stake)
        return stakes | dict(main)

    def findings(self, record: Draws, chosen: Fleet) -> Draws:
        """The record of the draws, with the answers. `chosen` is empty if there is no fleet."""
        calm, root, warnings = self.calm, self._root, self._runner.warnings
        record = replace(record, undisturbed_plan=calm.judged(calm.plan(root), [root]))
        if record.undisturbed_plan.status == "unknown":
            text = "so their fleet is missing from the study"
            warnings.append(f"the undisturbed calls got no plan in time, {text}")
        if not chosen:
            return record
        fleets = [chosen, *filter(None, [calm.favourite(root)])]
        for fleet in fleets[1:]:
            plans = [future.given(fleet) for future in self._futures]
            record = replace(record, undisturbed=trial(calm.named(fleet), plans))
        # The calm calls may have changed their fleet just now. That must not void the other's test.
        trials, count = [], self._fresh_count
        for fleet, name in zip(fleets, ["the fleet", "the fleet for no disturbance"], strict=False):
            trials.append(trial(calm.named(fleet), (f.given(fleet) for f in self._fresh[:count])))
            if len(trials[-1].costs) < count:
                count = len(trials[-1].costs)
                warnings.append(
                    f"{self._fresh_count - count:,} of the {self._fresh_count:,} fresh draws are "
                    f"missing from the test of {name}: the study ended first"
                )
        return replace(record, fresh=fresh_test(*trials) if trials[0].costs else None)
