"""The search's tuning values. They change how soon it ends, never whether its claims are true."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Temperatures are shares of `Instance.conflict_cost`."""

    # Columns
    most_pieces: int = 3_000_000
    """Pieces of load in one list of columns. More would not fit in 2 GiB."""
    base_pieces: int = 200_000
    pieces_per_call: int = 400
    """With the above, the size of a list: enough for the delays that good plans have."""
    most_entries: int = 3_000_000
    """Non-zeros in one MILP: two of them at once still fit in 2 GiB."""

    # First plans
    many_calls: int = 1500
    many_assets: int = 5
    """Beyond either, bounds are slow enough that a local search over fleets should come first."""
    loyalty: float = 5.0
    """Conflict costs that list scheduling pays rather than leave a relaxation's option."""

    # Branching
    narrow_share: float = 0.4
    """A box is worked on whole if its fixed costs span less than this share of its gap."""
    cheap_share: float = 0.01
    """Units below this share of the incumbent's cost hardly move the other assets' multipliers."""

    # Groups
    few_calls: int = 30
    """So few calls cost less as one group than as several rounds of merging."""
    batch_entries: int = 40_000
    """A call of HiGHS costs more than a small LP, so groups go in together up to this size."""
    group_calls: float = 50
    group_work: float = 5e6
    """Beyond so many calls, or calls × non-zeros, a group's LP is slower than smoothing."""
    pending_calls: int = 300
    """With half the calls and so many more still in conflict, the groups will merge into one."""

    # Smoothing
    cooling: tuple[tuple[float, float, int], ...] = (
        (2, 1 / 20, 60),
        (1 / 5, 1 / 100, 240),
        (1 / 50, 1 / 1000, 600),
    )
    """First and last temperature, and iterations. Most fleets fall to the short first stage."""
    step_size: float = 2.0
    momentum: float = 0.95
    """Larger values of either make the multipliers swing."""
    pricing_interval: int = 20
    """Iterations on the columns of low reduced cost alone, between two looks at all of them."""
    active_temperatures: float = 15.0
    """A column with a reduced cost of more temperatures than this has a share below 1e-6."""
    dive_temperature: float = 0.01
    dive_iterations: int = 1000
    """A faster dive leaves more jobs in conflict."""

    # MILPs
    nodes: int = 100
    """HiGHS's nodes at the first try. A limit in seconds would make plans depend on the machine."""
    milp_calls: int = 150
    """Calls in one MILP at the first try."""
    first_columns_per_call: int = 4
    """Beyond those of no reduced cost. They mostly hold the optimum; each retry multiplies them."""

    # Large neighbourhood search
    window_calls: int = 20
    window_growth: float = 1.2
    """Small windows are quick, and larger ones find what they missed."""
    window_columns_per_call: int = 20
    window_gap: float = 0.01
    """A window need only improve, so its MILP is kept small and ended early."""
    windows_at_once: int = 6
    """Solved against the same timetable. It is fixed, so that threads do not change plans."""

    explaining_seconds: float = 5.0
    """For finding why there is no plan. A user waits no longer for a better message."""
