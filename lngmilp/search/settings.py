"""The search's tuning values. They change how soon it ends, never whether its claims are true."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class StockSettings:
    """For vessels that carry stock. Costs and temperatures are in `Instance.conflict_cost`."""

    # Fleets
    cheap_share: float = 0.1
    """An asset that costs less than this share of a vessel is branched on last."""
    descents: int = 3
    """Local searches over fleets, for the first plans."""
    hour_worth: float = 0.1
    """What a greedy plan pays for a vessel's hour. Without it, small calls use up the vessels."""
    sample_calls: int = 1000
    """With over twice as many calls, the first fleet is chosen on so many, which is quicker."""
    few_calls: int = 40
    """Up to so many calls, the labelling may find a proof before the dual has cooled."""
    many_calls: int = 400
    """Beyond so many, cooling is slow: it starts on busy spells, and makes a plan on the way."""
    fair_progress: float = 0.15
    """A box is kept whole while each turn closes this share of its gap."""
    rival_effort: int = 3
    """Costly steps for other vessels or stations, before the best fleet goes on. Ties take more."""
    half_way_effort: int = 4
    """After so many costly steps, a box ranks as if half of its gap were closed."""

    # The dual
    climb: float = 16
    """Cooling starts at the dearest delay over this: a multiplier can then climb that far."""
    warm: float = 0.1
    """Here the busy spells' multipliers are fair, and a first plan can follow them."""
    hot: float = 0.03
    """Above it, only the busy spells are worked on."""
    cool: float = 0.02
    """A part of a box cools again from here."""
    cold: float = 0.0015
    """Cooling further raises a year's bound by under 0.1%."""
    stage: float = 0.25
    """The fall in temperature between two cuts. Most fleets are ruled out at an early one."""
    cooling: float = 0.83
    iterations: int = 15
    """For each round. Building its network takes about as long as these."""
    step_size: float = 0.25
    momentum: float = 0.92
    """Larger values of either make the multipliers swing."""
    detour: float = 11
    """In temperatures. A path so much dearer than the cheapest has odds of 2e-5."""
    radius: float = 3
    """In temperatures. With a wider trust region, paths outside the network come to matter."""
    radius_growth: float = 1.5
    most_radius_growth: float = 8
    floor: float = 6
    """In temperatures. Smoothing holds a multiplier no farther below its call's least cost."""
    spell_calls: int = 21
    """About the calls that one queue of ships ties together."""
    spell_premium: float = 6
    """In temperatures. While it is hot, calls worth this much above their least cost are busy."""
    busy: float = 2
    """Calls worth this much above their least cost get a second round at each temperature."""
    tank_worth: float = 1
    """A level of stock should be worth about a temperature, so levels = this / temperature."""
    fewest_levels: int = 4
    most_levels: int = 256
    """Twice as many raise a year's bound by about 0.02%."""
    most_states: int = 5_000_000
    """Moments × levels in one table."""
    most_arcs: int = 600_000
    reach: float = 4
    """The labelling knows the full slack of jobs that cost up to so much above their reward."""

    # Beams
    width: int = 32
    """The first beam. A narrower one is hardly quicker, since numpy's calls then take the time."""
    first_labels: int = 8192
    """In all layers, before any ascent. With about ten calls, so many often make a proof."""
    few_calls_widening: int = 32
    """With few layers, a beam so much wider takes about as long as cooling did."""
    width_per_delay: int = 256
    """Later starts of trucks crowd a beam, so a long one lists few: it will not reach a proof."""
    segment_widening: int = 32
    """A segment's beam is short, so it can be so much wider."""
    plain_gain: float = 2
    most_segment_weight: float = 32
    """A segment that promises more than that, or than most, gets up to so many times the width."""
    segment_yield: float = 0.8
    """About the share of the gap at a segment's start that its beam closes."""
    fading: float = 6
    lone_fading: float = 1
    """How fast that share falls over a reach of quiet calls. One vessel has far fewer ties."""
    cut_loss: float = 0.3
    """About what a cut loses for each vessel, in reloads."""
    busy_cut_loss: float = 0.1
    """And this share of what the last three calls are worth above their least costs."""
    grades: int = 4
    graded_vessels: int = 6
    """A segment starts with each mix of grades of stock, if the vessels are no more than this."""


@dataclass(frozen=True, kw_only=True)
class LabellingSettings:
    """The shape of the beam."""

    crowding_weight: float = 8
    most_widening: float = 60
    """Most of what a narrow beam loses, it loses in a few busy spells."""
    retry_layers: int = 24
    retry_widening: int = 8
    """After a dead end. Its cause is seldom further back than one busy spell."""
    calls_per_label: int = 3
    jobs_per_label: int = 12
    children_per_label: int = 4
    """For each label that a layer keeps, the candidates that pass each ever dearer test."""
    rivals: int = 16
    """Labels that each is tested against for dominance."""
    widest: int = 2**16
    """A wider layer would take too long to stop on time."""
    most_numbers: float = 6e7
    """Held at once by one run: two of them fit in 2 GiB."""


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
    busy_units: float = 2.0
    """With fewer busy on average, a fractional fleet says little about the real one."""

    # The fleet as a variable
    small_entries: int = 2_500
    """Up to so many non-zeros, one MILP is quicker than the tree."""
    many_assets_entries: int = 1_000_000
    """The same, with many assets: the tree grows exponentially with them."""
    starts_per_option: float = 4
    """With more on average, Benders decomposition is quicker than that MILP."""
    master_options: int = 20_000
    """With more, the master's first LP alone would take a minute."""
    exchanged_fleets: int = 3
    """Until so many fleets have been tried, a local search improves on the master's."""
    slow_entries: int = 50_000
    """Beyond these, HiGHS takes seconds to its first answer, so the Lagrangian dual goes first."""
    tree_steps: int = 3
    """The tree's steps for each node that HiGHS gets, when they take turns."""
    free_cooling: tuple[tuple[float, float, int], ...] = (
        (1 / 20, 1 / 100, 80),
        (1 / 50, 1 / 250, 120),
    )
    """As `cooling`. It starts colder, since even multipliers are a good guess."""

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
    base_entries: int = 30_000
    entries_per_call: int = 3_000
    """An LP of so many non-zeros, counting all calls, takes about as long as smoothing them."""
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
    setback: float = 2.0
    """In temperatures for each call. A smaller fall in the dual is usual on its way up."""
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
    long_piece: float = 12
    """If a piece of load covers more rows than this on average, use the step formulation."""
    milp_calls: int = 150
    """Calls in one MILP at the first try."""
    first_columns_per_call: int = 4
    """Beyond those of no reduced cost. They mostly hold the optimum; each retry multiplies them."""

    # Subsets
    subset_calls: int = 40
    subset_units: int = 12
    """With more of either, the labels are nearly always too many. Calls are bits of one integer."""
    subset_beam: int = 500
    """A narrower one is hardly quicker."""
    subset_numbers: int = 20_000_000
    """In the children of one layer. They take a second or two, and 0.3 GiB."""

    # Sequencing
    queue_jobs: int = 100
    """The work of a move grows with the cube of the jobs in a queue."""
    entries_per_kick: int = 2_000
    """A kick takes a fraction of the time that so many non-zeros add to a MILP."""
    first_kicks: int = 10
    most_kicks: int = 300
    """Kicks in a row without gain, before giving up. More seldom find anything."""

    stock: StockSettings = StockSettings()
    labelling: LabellingSettings = LabellingSettings()
    explaining_work: int = 2_000
    """Steps of search for finding why there is no plan. So many take a few seconds."""
