"""One run of a fleet: hear the news, plan the known calls, begin what is due, and move on."""

import heapq
import math
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lngmilp.equipment import Closure
from lngmilp.model.arrays import steps
from lngmilp.model.closures import NEVER
from lngmilp.model.options import all_options
from lngmilp.model.timetable import Booking, make_plan
from lngmilp.model.vessel import Vessel
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.draft import Profile
from lngmilp.study.simulate.outlook import Outlook
from lngmilp.study.simulate.planner import Planner
from lngmilp.study.simulate.queues import Counted, Units
from lngmilp.study.simulate.vessels import Tracked
from lngmilp.study.simulate.ways import Forecast, ways_by_call

Span = tuple[float, float]
_CALLS_AHEAD = 24
"""A call that has not yet arrived joins the plan only while that has fewer jobs than this."""
_MOST_CALLS = 48
"""The same for a call that has arrived. The rest of a longer queue waits in order of arrival."""
_WEATHER, _CALL, _TRUTH = range(3)


def dispatch(
    problem: Problem,
    fleet: Mapping[str, int],
    notice_hours: float,
    actual: Problem | None = None,
    weather: Sequence[Span] = (),
    stop: threading.Event | None = None,
) -> Plan | None:
    """What a dispatcher does with a fleet, as a checked plan; None if `stop` was set.

    `problem` has the calls as planned, and `actual` as they turn out. Vessels cannot work in the
    spans of hours in `weather`.
    """
    port = _Port(problem, actual or problem, fleet, notice_hours, weather)
    now = 0
    while now < NEVER:
        if stop and stop.is_set():
            return None
        now = port.act(now)
    return port.plan()


class _Port:
    """It alone holds the whole file. The planner and the outlook get only what has been heard."""

    def __init__(
        self,
        planned: Problem,
        actual: Problem,
        fleet: Mapping[str, int],
        notice_hours: float,
        weather: Sequence[Span],
    ) -> None:
        self._planned, self._actual, self._fleet, self._weather = planned, actual, fleet, weather
        sizes = [fleet[asset.name] for asset in planned.assets]
        self._ways = ways_by_call(planned, sizes)
        self._true_ways = self._ways if actual is planned else ways_by_call(actual, sizes)
        self._notice_hours, self._notice = notice_hours, self._step(notice_hours)
        self._news = deque(sorted(self._all_news()))
        self._waiting: list[tuple[float, int]] = []
        """A heap of the calls that are known but not yet in the plan, by planned arrival."""
        self._bookings: list[Booking | None] = [None] * len(planned.calls)
        self._at_sea: list[tuple[int, int]] = []
        """The steps at which the vessels' jobs start and end."""
        self._heard: set[int] = set()
        self._unsure: set[int] = set()
        """The calls that have been announced, but are not yet due."""

        self._outlook, self._forecast = Outlook(planned.min_on_time), Forecast()
        self._tracked: dict[int, Tracked] = {}
        self._units: dict[int, Units] = {}
        options = all_options(replace(planned, calls=()))
        for index, (asset, size) in enumerate(zip(planned.assets, sizes, strict=True)):
            forecast = self._forecast if asset.mode == "ship" else Forecast()
            if size and (vessel := Vessel(planned, index)).m3 < math.inf:
                self._units[index] = self._tracked[index] = Tracked(
                    vessel, index, size, options.docks[index], self._outlook, forecast
                )
            elif size:
                self._units[index] = Counted(Profile(options, index, size), self._outlook, forecast)
        self._planner = Planner(self._units, self._outlook)

    def _step(self, hour: float) -> int:
        """The first step at which what happens at this hour is known."""
        return int(
            steps(
                min(max(hour, 0.0), NEVER / 4 * self._planned.step_hours), self._planned.step_hours
            )
        )

    def _all_news(self) -> list[tuple[int, int, int]]:
        """The step at which each thing is learned, its kind, and its number."""
        notice = self._notice_hours
        news = [(self._step(s - notice), _WEATHER, n) for n, (s, _) in enumerate(self._weather)]
        for index, call in enumerate(self._planned.calls):
            if call.volume_m3 > 0:
                news.append((self._step(call.arrival - notice), _CALL, index))
                news.append((self._step(call.arrival), _TRUTH, index))
        return news

    def act(self, now: int) -> int:
        """Do what is to be done at this step. Returns the next step at which to act."""
        outlook, planner = self._outlook, self._planner
        outlook.now = now
        forecasts, admitted = self._hear(now), self._admit()
        outlook.unseen_from = now + self._notice
        if self._waiting:
            outlook.unseen_from = max(now, self._step(self._waiting[0][0]))
        planner.refresh()
        for index in admitted:
            ways = self._ways[index]
            planner.add(index, outlook.with_margin(ways) if index in self._unsure else ways)
        if news := forecasts + len(admitted):
            planner.improve(news)
        wakes = [units.send(planner.queues[k].tasks) for k, units in self._tracked.items()]
        # A reload or a passage may take no time, so jobs wait until none is left to begin.
        if now in wakes or self._begin_jobs(now):
            return now
        wakes += (min(queue.starts, default=NEVER) for queue in planner.queues.values())
        return min([NEVER, *wakes, *([self._news[0][0]] if self._news else [])])

    def _hear(self, now: int) -> int:
        """Take in the news up to now. Returns how many spells of bad weather it had."""
        forecasts, planner = 0, self._planner
        while self._news and self._news[0][0] <= now:
            _, kind, index = self._news.popleft()
            if kind == _WEATHER:
                start, end = (hour / self._planned.step_hours for hour in self._weather[index])
                self._forecast.announce(start, end, now)
                forecasts += 1
                continue
            call = self._planned.calls[index]
            if kind == _CALL:
                self._unsure.add(index)
                heapq.heappush(self._waiting, (call.arrival, index))
                continue
            self._unsure.remove(index)
            self._outlook.compare(call.volume_m3, self._actual.calls[index].volume_m3)
            if self._actual.calls[index] != call:
                self._ways[index] = self._true_ways[index]
            if planner.ways.get(index) is not self._ways[index]:
                if index in planner.ways:
                    planner.remove([index])
                if (call.arrival, index) not in self._waiting:
                    heapq.heappush(self._waiting, (call.arrival, index))
        return forecasts

    def _admit(self) -> list[int]:
        """The waiting calls for which the plan has room."""
        planned = sum(len(queue.tasks) for queue in self._planner.queues.values())
        admitted: list[int] = []
        while self._waiting:
            index = self._waiting[0][1]
            if planned + len(admitted) >= (_CALLS_AHEAD if index in self._unsure else _MOST_CALLS):
                break
            heapq.heappop(self._waiting)
            if index not in self._heard:
                self._heard.add(index)
                self._outlook.hear(self._ways[index])
            if self._ways[index]:
                admitted.append(index)
            elif index not in self._unsure:
                self._outlook.record(on_time=False)
        return admitted

    def _begin_jobs(self, now: int) -> bool:
        """Begin the jobs that start now, and give up calls that are past help. False if none."""
        planner, outlook, done = self._planner, self._outlook, []
        for asset, queue in planner.queues.items():
            for task, start in zip(queue.tasks, queue.starts, strict=True):
                if start == now:
                    self._units[asset].begin(task)
                    self._bookings[task.way.call] = Booking(asset, task.way.units, now, task.crew)
                    if self._planned.assets[asset].mode == "ship":
                        self._at_sea.append((now, now + task.way.alongside))
                    outlook.record(on_time=now <= task.way.due)
                    done.append(task.way.call)
        for call, ways in planner.ways.items():
            if call in self._unsure or call in done:
                continue
            if all(
                now > w.last or w.cost(max(now, w.first)) > w.lost_cost + outlook.late_price
                for w in ways
            ):
                outlook.record(on_time=False)
                done.append(call)
        if done:
            planner.remove(done)
        return bool(done)

    def _weather_closures(self) -> Iterator[Closure]:
        """The bad weather, less what a job ran into that had begun before anyone knew of it."""
        hours, done = self._planned.step_hours, 0
        spans = sorted(self._at_sea, reverse=True)
        last = max((end for _, end in spans), default=0)
        for start, end in self._weather:
            while spans and spans[-1][0] < self._step(start - self._notice_hours):
                done = max(done, spans.pop()[1])
            if (start := max(start, done * hours)) < min(end, last * hours):
                yield Closure(start=start, end=end, assets="ship")

    def plan(self) -> Plan:
        """The run, as the checker passes and prices it."""
        actual = self._actual
        unpriced = {
            index
            for index, (call, terms) in enumerate(zip(actual.calls, actual.terms, strict=True))
            if call.volume_m3 and not self._bookings[index] and terms.lost_call_cost == math.inf
        }
        # A run may miss calls and break the promise. It must keep every other rule.
        calls = [
            replace(call, lost_call_cost=0.0) if index in unpriced else call
            for index, call in enumerate(actual.calls)
        ]
        closures = [*actual.closures, *self._weather_closures()]
        plan = make_plan(
            replace(actual, calls=calls, closures=closures, min_on_time=0.0),
            self._bookings,
            fleet=self._fleet,
            docked={asset: units.docked for asset, units in self._tracked.items()},
            errands={asset: units.errands for asset, units in self._tracked.items()},
        )
        jobs = tuple(replace(j, lost=False) if j.call - 1 in unpriced else j for j in plan.jobs)
        has_prices = any(terms.lost_call_cost < math.inf for terms in actual.terms)
        costs = {kind: cost for kind, cost in plan.costs.items() if has_prices or kind != "lost"}
        return replace(plan, jobs=jobs, costs=costs)
