"""A port file's keys and their values, in words."""

import math
import re

from lngmilp.report import words

# Each key's name and unit. In a unit, {} stands for the currency, and % for a share.
_KEYS = {
    "fixed_cost": ("fixed cost", "{}"),
    "purchase_cost": ("purchase price", "{}"),
    "life_years": ("life", "years"),
    "annual_cost": ("yearly upkeep", "{}"),
    "cost_per_hour": ("cost per hour alongside", "{}"),
    "cost_per_call": ("cost per job", "{}"),
    "cost_per_m3": ("cost per m³", "{}"),
    "rate_m3_per_hour": ("pumping rate", "m³/h"),
    "setup_hours": ("set-up", "h"),
    "turnaround_hours": ("turnaround", "h"),
    "tank_m3": ("tank", "m³"),
    "reload_hours": ("reload", "h"),
    "reload_cost": ("cost per reload", "{}"),
    "speed_knots": ("speed", "knots"),
    "cost_per_mile": ("cost per nautical mile", "{}"),
    "max_per_call": ("most units on one ship", ""),
    "berths": ("ships served at once", ""),
    "owned": ("units already owned", ""),
    "max_units": ("most units", ""),
    "lead_years": ("time to deliver", "years"),
    "charter_cost": ("yearly charter", "{}"),
    "late_cost_per_hour": ("cost of lateness", "{}/h"),
    "late_cost_per_call": ("cost of a late call", "{}"),
    "wait_cost_per_hour": ("cost of waiting", "{}/h"),
    "max_late_hours": ("most lateness", "h"),
    "max_rate_m3_per_hour": ("fastest intake of a ship", "m³/h"),
    "lost_call_cost": ("cost of a lost call", "{}"),
    "min_on_time": ("share promised on time", "%"),
    "step_minutes": ("time step", "min"),
    "horizon_hours": ("horizon", "h"),
    "period_hours": ("period", "h"),
    "density_t_per_m3": ("density of LNG", "t/m³"),
    "discount_rate": ("discount rate", "%"),
    "volume_scale": ("volume per call", "% of that given"),
    "volume_m3": ("volume per call", "m³"),
    "volume_t": ("amount per call", "t"),
    "share": ("share of ships on LNG", "%"),
    "share_seed": ("choice of ships on LNG", ""),
    "tonnes_per_year": ("demand", "t a year"),
    "fee_per_t": ("fee", "{}/t"),
}


def _parts(key: str, currency: str) -> tuple[str, str]:
    owner, _, last = key.rpartition(".")
    noun, unit = _KEYS.get(last, (last, ""))
    if rule := re.fullmatch(r"demand(?:\.(\d+))?", owner):
        noun += f" in demand rule {rule[1]}" if rule[1] else " in every demand rule"
    elif owner:
        noun = f"{owner}'s {noun}"
    return noun, unit.format(currency)


def name(key: str) -> str:
    """`vessel's pumping rate`, to follow "the"."""
    return _parts(key, "")[0]


def heading(key: str, currency: str) -> str:
    """`Pumping rate, m³/h`, over figures that are `scaled`."""
    return words.capital(", ".join(filter(None, _parts(key, currency))))


def scaled(key: str, value: float) -> float:
    """A value in its key's unit, which for a share is percent."""
    return 100 * value if _parts(key, "")[1].startswith("%") else value


def figure(key: str, value: float) -> str:
    """A value without its unit."""
    return "no limit" if value == math.inf else words.number(scaled(key, value))


def value(key: str, amount: float, currency: str) -> str:
    """`750 m³/h` or `95%`."""
    unit = "" if amount == math.inf else _parts(key, currency)[1]
    return f"{figure(key, amount)}{'' if unit.startswith('%') else ' '}{unit}".strip()


def span(key: str, low: float, high: float, currency: str) -> str:
    """`750 to 800 m³/h`."""
    first = value(key, low, currency) if high == math.inf else figure(key, low)
    return f"{first} to {value(key, high, currency)}"
