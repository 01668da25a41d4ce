"""Studies that are paused and ended at arbitrary moments, which a seed picks and not the clock."""

import math
import random
from itertools import count

from lngmilp.solver import search_from
from lngmilp.study.runner import Runner


def by_work(monkeypatch, work=lambda: None):
    """Each turn ends after `work()` steps of its search, however long they take."""

    def search(*args, **options):
        return search_from(*args, **options | {"time_limit": math.inf, "work": work()})

    monkeypatch.setattr("lngmilp.study.runs.search_from", search)


def cut_short(monkeypatch, seed):
    """Most turns stop at one of their first steps, and the study after a few of its turns."""
    luck = random.Random(seed)
    most, last = luck.choice([3, 10, 40]), luck.randrange(luck.choice([4, 12, 40, 100]))
    turns, taken = count(1), [0]

    def work():
        taken[0] = next(turns)
        return luck.choice([luck.randrange(most)] * 3 + [None])

    by_work(monkeypatch, work)
    monkeypatch.setattr(Runner, "left", property(lambda _: 1e8 if taken[0] < last else 0.0))
