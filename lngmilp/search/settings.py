"""The search's tuning values. They change how soon it ends, never whether its claims are true."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class StockSettings:
    """For tracked vessels. Costs and temperatures are in units of `Instance.conflict_cost`."""

    # Sizes
    few_calls: int = 40
    """With so few calls, the labelling goes first, as it may find a proof without a good dual."""
    many_calls: int = 400
    """With more calls, cooling is slow. It then starts on busy spells, and makes a plan midway."""
    spell_calls: int = 21
    """About how many calls in a row one queue of ships ties together."""
    busy: float = 2
    """A call is in a busy spell if its reward is this much above its least cost."""

    # Fleets
    hour_worth: float = 0.1
    """List scheduling charges this for a vessel's hour, so that small calls go to trucks."""
    descents: int = 3
    """The local search over fleets starts from this many of the most promising ones."""
    cheap_share: float = 0.1
    """An asset whose unit costs less than this share of a vessel is branched on last."""
    fair_progress: float = 0.15
    """A box is not split while each turn closes this share of its gap."""
    rival_effort: int = 3
    """Fleets with other vessels get so many costly steps before the best fleet gets more."""

    # Temperatures
    climb: float = 16
    """Cooling starts at list scheduling's dearest delay, divided by this number.

    A lower number lets the rewards rise further, at the price of more rounds.
    """
    warm: float = 0.1
    """At this temperature the rewards are good enough to guide a first beam."""
    cold: float = 0.0015
    """The last temperature. Cooling further raises a year's bound by under 0.1%."""
    stage: float = 0.25
    """The temperature falls by this factor between two cuts. An early cut rules most fleets out."""
    cooling: float = 0.83
    """The temperature falls by this factor in each round."""
    recool: float = 0.02
    """The second turn cools again only if the first left a gap of this share of the cost."""

    # A round of the ascent
    iterations: int = 15
    """So many iterations take about as long as building the round's network."""
    step_size: float = 0.25
    momentum: float = 0.92
    """With a larger step or more momentum, the multipliers swing."""
    detour: float = 11
    """The network leaves out paths dearer than the best by so many temperatures: odds of 2e-5."""
    radius: float = 3
    """A reward may move by so many temperatures. Any further, and the paths left out matter."""
    radius_growth: float = 1.5
    most_radius_growth: float = 8
    """That radius grows by the first factor while the reward presses on it, up to the second."""

    # Paths
    fewest_levels: int = 4
    most_levels: int = 256
    """Levels of stock. Twice as many would raise a year's bound by about 0.02%."""
    short_levels: int = 48
    """With few calls, fine levels cost little, and coarse ones would mislead the hot rounds."""
    most_states: int = 5_000_000
    """The largest table of moments, sites and levels, which keeps a solve within 2 GiB."""
    reach: float = 4
    """Jobs that cost up to this much above their reward get an exact slack, and others a bound."""

    # Beams
    width: int = 32
    """The first beam. A narrower one is hardly quicker, since numpy's calls then take the time."""
    first_labels: int = 8192
    """Labels in all layers of the beam before the ascent. For ten calls, that is often a proof."""
    short_widening: int = 32
    """A beam over few calls, or over one segment, can afford to be so many times wider."""
    busy_widening: int = 8
    """A beam widens by this factor after a dead end, and by up to its square in a busy spell.

    Most of what a narrow beam loses, it loses there.
    """
    calls_per_label: int = 3
    """For each label that a layer keeps, it tries so many pairs of a label and a next call."""
    children_per_label: int = 4
    """It then keeps so many jobs for each pair, and tests so many new labels for dominance."""
    rivals: int = 16
    """Each label is tested for dominance against so many others, since all would be too slow."""
    widest: int = 2**16
    """A wider layer would take too long to stop on time."""
    most_numbers: float = 6e7
    """The most numbers that one beam holds at once. Two such beams fit in 2 GiB."""

    # Segments
    fading: float = 6
    """How fast the gain of a segment's beam falls with its depth, if there are several vessels."""
    boundary_loss: float = 0.3
    """Splitting the period lowers the bound by about this share of a reload for each vessel."""
    busy_boundary_loss: float = 0.1
    """It also loses about this share of the last three calls' rewards above their least costs."""

    @property
    def cool(self) -> float:
        """One stage below `warm`. From here on, the ascent works on all calls."""
        return self.warm * self.stage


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
    explaining_work: int = 2_000
    """Steps of search for finding why there is no plan. So many take a few seconds."""
