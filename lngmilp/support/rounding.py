"""The one allowance for rounding in a bound, and the one test of a bound against a plan."""

import math

ROUNDING = 1e-12
"""Sums of the same floats in another order differ by less than this share of their size.

A float has a relative error of 1e-16, and a sum has up to some thousands of roundings in a row.
"""
_SOLVER_SHARE, _SOLVER_MONEY = 1e-6, 1e-6
"""HiGHS's tolerances can lift its bound above the optimum by this share, or this amount."""


def net(plus: float, minus: float) -> float:
    """A safe lower bound on `plus − minus`, where each is a sum of terms of one sign.

    Beside a prohibitive cost both can be huge while their difference is small. The error of the
    difference then follows their size, and not its own.
    """
    if math.isinf(plus) or math.isinf(minus):
        return plus - minus
    return plus - minus - ROUNDING * (abs(plus) + abs(minus))


def settled_bound(bound: float, cost: float) -> float:
    """A bound, lowered to a valid plan's cost if only rounding puts it above that."""
    if bound > cost + _SOLVER_SHARE * abs(cost) + _SOLVER_MONEY:
        raise AssertionError(
            f"a bound of {bound:.12g} lies above a valid plan's cost of {cost:.12g}; "
            "this is a fault in lngmilp, so please report it with the input"
        )
    return min(bound, cost)
