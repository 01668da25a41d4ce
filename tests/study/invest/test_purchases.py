"""The purchase MILP's bound against trying every fleet, where costs lie far apart."""

import random
from itertools import product

import numpy as np
import pytest

from lngmilp.search.fleets import Box
from lngmilp.study.invest.purchases import Region, choose
from lngmilp.study.invest.supply import Supply

MOST = 6


def one_stage(seed, prohibitive):
    """Two cheap assets, one cut that only says to buy a few, and two near the optimum."""
    luck = random.Random(seed)
    prices = np.array([luck.uniform(1, 3) * luck.choice([0.3, 1, 10, 100]) for _ in range(2)])
    values = np.array([3 * prohibitive, 1e5, 1e5 + luck.uniform(0, 9) * prices[0]])
    savings = np.array([[prohibitive, 0], prices, prices * [luck.uniform(1, 4), luck.random()]])
    zero = np.zeros((1, 2))
    supply = Supply(
        years=np.ones(1),
        owned=zero.astype(int),
        max_units=zero + MOST,
        serves=np.ones((1, 1, 2), bool),
        leader=zero.astype(int),
        cost=np.array([prices[None], zero]),
        fewest=np.array([zero, zero]),
        most=np.array([zero + np.inf, zero]),
    )
    fleets = product(range(MOST + 1), repeat=2)
    least = min(prices @ z + max(0, *(values - savings @ z)) for z in fleets)
    return supply, [[Region(Box((0, 0), (MOST, MOST)), values, savings)]], least


@pytest.mark.parametrize("prohibitive", [1e7, 1e9, 1e11])
def test_a_prohibitive_cut_does_not_hide_what_cheap_units_save(prohibitive):
    for seed in range(20):
        supply, regions, least = one_stage(seed, prohibitive)
        assert least * (1 - 1e-6) <= choose(supply, regions, least, 60)[1] <= least


def test_the_bound_is_true_though_the_optimum_is_far_below_the_best_plan_known():
    for seed in range(20):
        supply, regions, least = one_stage(seed, 1e5)
        assert choose(supply, regions, 1e10 * least, 60)[1] <= least
