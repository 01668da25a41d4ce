"""For holding the search's claims against brute force."""

from lngmilp.search.clock import Clock, Stopped


class Countdown(Clock):
    """Stops a search at its nth look at the clock."""

    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise Stopped


def at_most(bound, cost):
    return bound <= cost + 1e-6 * (1 + abs(cost))
