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
    recool: float = 0.02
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
    """For units that are only counted. "Entries" are the non-zeros of a matrix."""

    # Memory
    most_pieces: int = 3_000_000
    """The most pieces of load in one list of columns. More would not fit in 2 GiB."""
    pieces_per_call: int = 400
    """A list grows by so many pieces with each call, which covers the delays of good plans."""
    most_entries: int = 3_000_000
    """The largest MILP. Two of this size at once still fit in 2 GiB."""

    # Which method chooses the fleet
    small_entries: int = 2_500
    """Up to this size, one MILP for the whole problem is quicker than the tree of fleets."""
    many_calls: int = 1500
    """With more calls, each fleet's bound is slow, so a local search over fleets comes first."""
    many_assets: int = 5
    """With more assets to choose from, the tree is large, so bounds on all fleets come first."""
    busy_units: float = 2.0
    """If fewer units are busy on average, a fractional fleet says little about the real one."""
    starts_per_option: float = 4
    """If the options have more starts on average, Benders decomposition beats one MILP."""
    master_options: int = 20_000
    """With more options, the first LP of the Benders master alone would take a minute."""

    # Branching
    narrow_share: float = 0.4
    """A box is not split while its fixed costs differ by less than this share of its gap."""
    cheap_share: float = 0.01
    """Nor while they differ by under this share of the best cost, if no plan there is better."""

    # Independence detection
    batch_entries: int = 40_000
    """Starting HiGHS costs more than a small LP, so groups share one LP up to this size."""
    group_calls: float = 50
    """A group with more calls is slower to solve as an LP than by smoothing."""
    group_work: float = 5e6
    """So is a group whose calls times its entries come to more than this."""

    # The smoothed dual
    cooling: tuple[tuple[float, float, int], ...] = (
        (2, 1 / 20, 60),
        (1 / 5, 1 / 100, 240),
        (1 / 50, 1 / 1000, 600),
    )
    """Each stage's first and last temperature, in conflict costs, and its iterations.

    The short first stage is enough to rule out most fleets.
    """
    dive_iterations: int = 1000
    """With fewer, the dive leaves more jobs in conflict."""

    # Exact methods
    nodes: int = 100
    """HiGHS's nodes at the first try. A limit in seconds would make plans depend on the machine."""
    milp_calls: int = 150
    """The most calls in one MILP at the first try. Each further round doubles it."""
    long_piece: float = 12
    """Jobs count as long if a piece of load covers more rows than this on average."""
    subset_calls: int = 40
    """With more calls, the recursion over subsets nearly always has too many labels."""
    subset_beam: int = 500
    """The labels that its first pass keeps in each layer. Fewer are hardly quicker."""
    entries_per_kick: float = 2_000
    """The local search over orders gets one kick for so many entries of the MILP that is left."""

    stock: StockSettings = StockSettings()
    labelling: LabellingSettings = LabellingSettings()
    explaining_work: int = 2_000
    """Steps of search for finding why there is no plan. So many take a few seconds."""
