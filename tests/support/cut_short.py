"""Studies that run out of time at arbitrary moments, which a seed decides in place of the clock."""

import math
import random
from itertools import count

from lngmilp.search.clock import Clock, Stopped
from lngmilp.study.runner import Runner


def cut_short(monkeypatch, seed):
    """Each solve stops at one of its first looks at the clock, if at all; and so does the study."""
    luck = random.Random(seed)
    most, looks, last = luck.choice([3, 10, 40]), count(), luck.choice([20, 60, 200, 500])
    last = luck.randrange(last)

    def check(clock):
        checks = vars(clock).setdefault("checks", luck.choice([luck.randrange(most)] * 3 + [9999]))
        if not checks and clock._seconds < math.inf:
            raise Stopped
        clock.checks -= 1

    monkeypatch.setattr(Clock, "check", check)
    monkeypatch.setattr(Runner, "left", property(lambda _: 60.0 * (next(looks) < last)))
