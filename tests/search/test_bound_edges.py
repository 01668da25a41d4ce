"""Bounds and proofs where float noise could tip them."""

import pytest

from lngmilp import Asset, Call, Problem, solve


@pytest.mark.parametrize(
    "stays",
    [
        [(0, 0.3, 300), (0.3, 1.2, 300), (0.3, 0.7, 200), (0.4, 0.9, 200)],
        [(0, 0.3, 200), (0.1, 0.3, 100), (0.1, 0.6, 200)],
    ],
)
def test_a_job_that_ends_on_the_dot_costs_nothing(stays):
    """In order of departure every ship is on time, some just: but 3 × 0.1 > 0.3 in floats."""
    vessel = Asset(
        name="vessel", mode="ship", rate_m3_per_hour=1000, fixed_cost=5, owned=1, max_units=1
    )
    calls = [Call(arrival=a, departure=d, volume_m3=m3) for a, d, m3 in stays]
    plan = solve(Problem(calls=calls, assets=[vessel], step_minutes=6, late_cost_per_hour=100))
    assert (plan.status, plan.total_cost) == ("optimal", 0)
