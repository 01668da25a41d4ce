"""Vessels that carry stock.

A reload's cost is spread over its tank: a job pays for the m³ that it takes, and a reload pays
only for what was still aboard. At the end a vessel pays for what is left and is credited its
first tank. The total is unchanged, and without the reloads it is a bound that knows their cost.
"""
