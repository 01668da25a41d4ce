"""Equations (1)–(31) of Guo et al. (2024), one function for each family.

The paper writes most families three times: for trucks, ships and the port. Here the subscript k
runs over assets, and `by_mode` gives each asset's rows the number that the paper uses for its mode.
Each docstring states the repaired equation; `s.repairs` can switch back to the printed one.
"""

from collections.abc import Iterator

import numpy as np

from lngmilp.model.blocks import Matrix
from lngmilp.model.options import Ints
from lngmilp.model.symbols import END, START, Symbols


def by_mode(
    s: Symbols, truck: int, ship: int, port: int | None
) -> Iterator[tuple[int | None, Ints]]:
    """For each mode that the port has: its equation's number, and its assets."""
    for mode, equation in (("truck", truck), ("ship", ship), ("port", port)):
        if (k := np.flatnonzero(s.mode == mode)).size:
            yield equation, k


def total_cost(m: Matrix, s: Symbols) -> None:
    """(1) min Σ_k C_k (z_k − owned_k) + Σ_wuk c_k γ_wuk + Σ_w p_w max(0, τ_w2 − t_w2) + …

    Exactly one Δ_wu2 is 1, so the max is worked out for each u and becomes that column's cost.
    Waiting is priced on Δ_wu1 likewise. As printed, c_k is paid once per job, not each hour.
    """
    m.c[s.z] = s.fixed_cost
    m.constant = -float(s.fixed_cost @ s.owned)
    m.c[s.y] += s.volume[:, None] * s.cost_per_m3
    m.c[s.x] += s.cost_per_call
    if s.repairs.hourly_cost:
        m.c[s.gamma] = s.cost_per_hour * s.step_hours
    else:
        m.c[s.x] += s.cost_per_hour
    hour = (s.first_step + s.moments) * s.step_hours
    m.c[s.delta[..., START]] = s.wait_cost[:, None] * np.maximum(0, hour - s.arrival[:, None])
    m.c[s.delta[..., END]] = s.late_cost[:, None] * np.maximum(0, hour - s.departure[:, None])


def one_asset(m: Matrix, s: Symbols) -> None:
    """(2) Σ_k y_wk = 1. Here and in (11) and (13), the 1 is 0 for a call that needs no LNG."""
    rows = m.rows(2, "one_asset", lower=s.has_job, upper=s.has_job, call=s.w)
    m.put(rows[:, None], s.y)


def units_need_asset(m: Matrix, s: Symbols) -> None:
    """(3), (4) x_wk ≤ M y_wk, with M = N_k."""
    for equation, k in by_mode(s, 3, 4, None):
        k = k[s.has_x[k]]
        rows = m.rows(equation, "units_need_asset", upper=0, call=s.w[:, None], asset=k)
        m.put(rows, s.x[:, k])
        m.put(rows, s.y[:, k], -s.most_units[k])


def units_per_call(m: Matrix, s: Symbols) -> None:
    """(5), (6) x_wk ≤ N_k."""
    for equation, k in by_mode(s, 5, 6, None):
        k = k[s.has_x[k]]
        rows = m.rows(equation, "units_per_call", upper=s.most_units[k], call=s.w[:, None], asset=k)
        m.put(rows, s.x[:, k])


def volume_delivered(m: Matrix, s: Symbols) -> None:
    """(7), (8), (9) M (1 − y_wk) + q_k Σ_u γ_wuk ≥ G_w, with M = G_w.

    That is q_k Σ_u γ_wuk ≥ G_w y_wk. We divide by q_k and round up, which allows the same whole
    solutions and leaves no drop of LNG to the solver's tolerances: Σ_u γ_wuk ≥ ⌈G_w / q_k⌉ y_wk.
    """
    for equation, k in by_mode(s, 7, 8, 9):
        rows = m.rows(equation, "volume_delivered", lower=0, call=s.w[:, None], asset=k)
        if s.repairs.tight:
            m.put(rows[:, None], s.gamma[..., k])
            m.put(rows, s.y[:, k], -s.unit_steps[:, k])
        else:
            m.put(rows[:, None], s.gamma[..., k], s.rate[k] * s.step_hours)
            m.put(rows, s.y[:, k], -s.volume[:, None])


def start_after_arrival(m: Matrix, s: Symbols) -> None:
    """(10) τ_w1 ≥ t_w1, rounded up to a step."""
    rows = m.rows(10, "start_after_arrival", lower=s.earliest * s.has_job, call=s.w)
    m.put(rows, s.tau[:, START])


def one_start(m: Matrix, s: Symbols) -> None:
    """(11) Σ_u Δ_wu1 = 1."""
    rows = m.rows(11, "one_start", lower=s.has_job, upper=s.has_job, call=s.w)
    m.put(rows[:, None], s.delta[..., START])


def start_time(m: Matrix, s: Symbols) -> None:
    """(12) τ_w1 = Σ_u u Δ_wu1."""
    rows = m.rows(12, "start_time", lower=0, upper=0, call=s.w)
    m.put(rows, s.tau[:, START])
    m.put(rows[:, None], s.delta[..., START], -s.moments)


def one_end(m: Matrix, s: Symbols) -> None:
    """(13) Σ_u Δ_wu2 = 1."""
    rows = m.rows(13, "one_end", lower=s.has_job, upper=s.has_job, call=s.w)
    m.put(rows[:, None], s.delta[..., END])


def end_time(m: Matrix, s: Symbols) -> None:
    """(14) τ_w2 = Σ_u u Δ_wu2."""
    rows = m.rows(14, "end_time", lower=0, upper=0, call=s.w)
    m.put(rows, s.tau[:, END])
    m.put(rows[:, None], s.delta[..., END], -s.moments)


def idle_before_start(m: Matrix, s: Symbols) -> None:
    """(15) π_wu ≤ Σ_{u' < u} Δ_wu'1. Step u runs from moment u − 1 to moment u."""
    rows = m.rows(15, "idle_before_start", upper=0, call=s.w[:, None], step=s.u)
    m.put(rows, s.pi)
    m.put(rows[..., None], s.delta[:, None, :, START], -1.0 * (s.moments < s.u[:, None]))


def idle_after_end(m: Matrix, s: Symbols) -> None:
    """(16) π_wu ≤ Σ_{u' ≥ u} Δ_wu'2."""
    rows = m.rows(16, "idle_after_end", upper=0, call=s.w[:, None], step=s.u)
    m.put(rows, s.pi)
    m.put(rows[..., None], s.delta[:, None, :, END], -1.0 * (s.moments >= s.u[:, None]))


def no_interruption(m: Matrix, s: Symbols) -> None:
    """(17) π_wu ≥ Σ_{u' < u} Δ_wu'1 + Σ_{u' ≥ u} Δ_wu'2 − 1. The paper omits the − 1."""
    slack = -1 if s.repairs.minus_one else 0
    rows = m.rows(17, "no_interruption", lower=slack, call=s.w[:, None], step=s.u)
    m.put(rows, s.pi)
    m.put(rows[..., None], s.delta[:, None, :, START], -1.0 * (s.moments < s.u[:, None]))
    m.put(rows[..., None], s.delta[:, None, :, END], -1.0 * (s.moments >= s.u[:, None]))


def steady_units(m: Matrix, s: Symbols) -> None:
    """(18), (19), (20) x_wk − M (1 − π_wu) ≤ γ_wuk ≤ x_wk, and γ_wuk ≤ M π_wu, with M = N_k.

    The paper lacks the last part, so its fuel can flow outside the job. It also adds M (1 − π_wu)
    to the upper limit, where the smallest safe M is 0.
    """
    for equation, k in by_mode(s, 18, 19, 20):
        gamma, x, pi, big_m = s.gamma[..., k], s.x[:, None, k], s.pi[..., None], s.most_units[k]
        each = {"call": s.w[:, None, None], "step": s.u[:, None], "asset": k}

        rows = m.rows(equation, "all_units_pump", lower=-big_m, **each)
        m.put(rows, gamma)
        m.put(rows, x, -1)
        m.put(rows, pi, -big_m)

        upper_m = 0 if s.repairs.tight else big_m
        rows = m.rows(equation, "no_extra_units", upper=upper_m, **each)
        m.put(rows, gamma)
        m.put(rows, x, -1)
        m.put(rows, pi, upper_m)

        if s.repairs.idle_units:
            rows = m.rows(equation, "no_units_when_idle", upper=0, **each)
            m.put(rows, gamma)
            m.put(rows, pi, -big_m)


def fleet_capacity(m: Matrix, s: Symbols) -> None:
    """(21), (22), (23) Σ_w γ_wuk ≤ berths_k z_k; a truck or a vessel counts as one berth.

    The printed (23) has no sum, so a station serves any number of ships at once. That is the
    rule for `berths = inf`: γ_wuk ≤ N_k z_k.
    """
    for equation, assets in by_mode(s, 21, 22, 23):
        summed = np.isfinite(s.berths[assets]) & (equation != 23 or s.repairs.berths)
        k = assets[summed]
        rows = m.rows(equation, "fleet_capacity", upper=0, step=s.u[:, None], asset=k)
        m.put(rows, s.gamma[..., k])
        m.put(rows, s.z[k], -s.berths[k])

        k = assets[~summed]
        each = {"call": s.w[:, None, None], "step": s.u[:, None], "asset": k}
        rows = m.rows(equation, "station_built", upper=0, **each)
        m.put(rows, s.gamma[..., k])
        m.put(rows, s.z[k], -s.most_units[k])


def fleet_limits(m: Matrix, s: Symbols) -> None:
    """(24) owned_k ≤ z_k ≤ max_units_k, whole. The paper has only z_P ∈ {0, 1}."""
    one_station = (s.mode == "port") & (not s.repairs.berths)
    most = np.minimum(s.max_units, np.where(one_station, np.maximum(1, s.owned), np.inf))
    m.domain(24, "fleet_limits", s.z, s.owned, most)


def station_units(m: Matrix, s: Symbols) -> None:
    """(25) γ_wuP ∈ {0, 1}; up to N_k, where several stations may serve one ship."""
    k = np.flatnonzero(s.mode == "port")
    m.domain(25, "station_units", s.gamma[..., k], 0, s.most_units[k])


def asset_is_binary(m: Matrix, s: Symbols) -> None:
    """(26), (27), (28) y_wk ∈ {0, 1}; and 0 where the asset cannot reach the ship."""
    for equation, k in by_mode(s, 26, 27, 28):
        m.domain(equation, "asset_is_binary", s.y[:, k], 0, s.reaches[:, k])


def start_is_binary(m: Matrix, s: Symbols) -> None:
    """(29) Δ_wu1 ∈ {0, 1}."""
    m.domain(29, "start_is_binary", s.delta[..., START], 0, 1)


def end_is_binary(m: Matrix, s: Symbols) -> None:
    """(30) Δ_wu2 ∈ {0, 1}."""
    m.domain(30, "end_is_binary", s.delta[..., END], 0, 1)


def pumping_is_binary(m: Matrix, s: Symbols) -> None:
    """(31) π_wu ∈ {0, 1}."""
    m.domain(31, "pumping_is_binary", s.pi, 0, 1)


def end_by_deadline(m: Matrix, s: Symbols) -> None:
    """Not in the paper: τ_w2 ≤ t_w2 + max_late_hours, rounded down to a step."""
    w = np.flatnonzero(np.isfinite(s.deadline) & s.has_job)
    m.put(m.rows(None, "end_by_deadline", upper=s.deadline[w], call=w), s.tau[w, END])


def receiving_rate(m: Matrix, s: Symbols) -> None:
    """Not in the paper: Σ_u π_wu ≥ ⌈G_w / max_rate_w⌉, for a ship that limits the flow."""
    w = np.flatnonzero(s.fewest_steps)
    m.put(m.rows(None, "receiving_rate", lower=s.fewest_steps[w], call=w)[:, None], s.pi[w])


FAMILIES = (
    total_cost,
    one_asset,
    units_need_asset,
    units_per_call,
    volume_delivered,
    start_after_arrival,
    one_start,
    start_time,
    one_end,
    end_time,
    idle_before_start,
    idle_after_end,
    no_interruption,
    steady_units,
    fleet_capacity,
    fleet_limits,
    station_units,
    asset_is_binary,
    start_is_binary,
    end_is_binary,
    pumping_is_binary,
    end_by_deadline,
    receiving_rate,
)
