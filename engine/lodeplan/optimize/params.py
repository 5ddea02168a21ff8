"""Every tuned number of the search. Kernels are passed theirs, so trying another value compiles nothing.

Money is in *block values*: the mean size of a block's value in the linear model. A *pass* is one move for
each choice that the problem has. A cooling goes from 0, hot, to 1.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

Levels = tuple[float, float, float]  # at the start, at `tighten_from` and at `exact_from`; geometric between


class StageParams(NamedTuple):
    """How the budget is shared out. Shares are of the whole budget unless said."""

    growth: float = 3.0  # each cooling ends so many times later than the one before
    shortest_seconds: float = 3.0  # of a cooling that another follows
    shortest_passes: float = 50  # and in passes; with fewer, patches do not form
    brief_share: float = 0.1  # the most for a first cooling, before groups are refined
    policy_share: float = 0.15  # to find a policy for a given schedule that has none
    last_policy_share: float = 0.04  # with a width, for the policy alone at the end
    warm_start: float = 0.3  # where a good plan enters a cooling; any hotter, it loses what it has
    # In the rank, each block outside a patch costs about what mending the last ones does. The first few cost
    # more, in values of a patch: in a small mine they are a large part of the plan.
    narrow_charge: float = 1.0
    first_narrow: int = 3
    first_narrow_charge: float = 0.75
    dribble_share: float = 0.15  # last periods with less than this share of the busiest one's tonnes
    dribble_loss: float = 0.001  # are dropped, if that costs less than this share of the objective

    multistart_share: float = 0.4
    starts: tuple[int, int] = 3, 12  # fewer tell too little, and more leave the winner too little time
    start_passes: float = 1000  # enough to tell a good order of pushbacks from a bad one
    start_seconds: float = 1.5  # at least, to outweigh a start's overheads

    few_scenarios: int = 40  # stand for twice as many or more; or as many as a source has simulations
    few_share: float = 0.6  # of a cooling's time
    all_scenarios_from: float = 0.6  # where the cooling then goes on


class FirstPlanParams(NamedTuple):
    share: float = 0.15  # of the budget, at most; half of it may go on orders of mining
    tries: int = 30  # of the hill climb
    sample: int = 500  # blocks of each material, from which the linear model is made
    orders: int = 3  # of mining, each by another capacity
    tonnes_weight: float = 0.02  # in every order, so that no block is free
    blend_concentration: float = 0.5  # Dirichlet's, for an order by a random blend of capacities
    shells_per_period: int = 4  # smaller shells are split by cones, not by closures
    batches_per_period: int = 12  # of cones
    most_batches: int = 50  # in a shell
    cones_tried: int = 24  # for each batch
    first_price: float = 0.3  # on a capacity, as a share of what it earns
    price_share: float = 0.6  # of the climb's steps; the others change how much of a capacity is used
    price_step: float = 0.2
    load_step: float = 0.2  # in the logarithm
    reorder_share: float = 0.2  # of the steps, which also take another order


class LumpyParams(NamedTuple):
    """Which mines and plants work in which periods."""

    climb_share: float = 0.04  # of the budget for each mine or plant, at most, for varying first plans
    most_climb_share: float = 0.25
    climb_tries: int = 150  # and so many of those for each mine or plant and period
    parents: float = 4  # the mean place, among the best, of the one that is varied
    blocks_per_move: int = 2  # what a first plan counts as, with `iterations`
    least_moves: int = 1000
    penalty_weight: float = 0.3  # by which they are judged: their misses are easily mended
    ramp_weight: float = 3.0
    calendar_share: float = 0.6  # of the climb's steps
    size_share: float = 0.1  # of them, for the size of the pit; the others change cut-offs and rates
    size_step: float = 0.1  # in the logarithm
    entrants: int = 6  # the best of them, which are cooled

    # Where a pillar parts two mines:
    handover_share: float = 0.2  # of the budget, at most, for the first plans of all their limits
    # On the values of the mine that has the pillar:
    handover_weights: tuple[float, ...] = 1, 1e-3, 0.7, 1.4, 0.5, 2, 1e3, 0.85, 1.2, 0.3, 3, 0.1
    handover_floors: int = 6  # depths of a flat floor that are tried as well
    handover_overlap: int = 3  # periods, at most, in which both mines work in the plainest calendars


class Style(NamedTuple):
    """A way to cool, in a race."""

    # The least weight of the penalties, times the blocks mined in a period. At 5, a period holds about a
    # tenth too much at first. Under the usual weights, one with few blocks would crowd into another.
    penalty: float
    spread_fixed_costs: bool = False
    packing: bool = False  # for a few large blocks that must fit their limits: warm, while penalties tighten


class RaceParams(NamedTuple):
    """Short coolings, one on each thread."""

    passes: tuple[float, float] = 400, 1000  # in each: with fewer a first plan is spoilt; and the usual
    width_factor: float = 4  # on those, where there are patches to form
    seconds: tuple[float, float] = 0.15, 1.5  # for the usual: at least, and the most in a small problem
    least_rounds: int = 40
    round_share: float = 0.35  # of the budget, at most, to cool each plan of the field once
    first: Style = Style(5)

    # In a small problem:
    least_turns: int = 8  # with time for fewer coolings on each thread, it counts as large
    starts: int = 4  # from the first plan, if there are no calendars to try
    field: int = 6  # plans that are kept
    alike: float = 0.35  # two are, if less than this share of their blocks differ in period
    until: float = 0.85  # of the budget
    fresh_share: float = 0.2  # of the coolings at first, and then fewer, which begin at a first plan again
    hasten_share: float = 0.7  # of the packing ones, in which a rich block must be mined sooner
    warmest: float = 0.7  # a plan is cooled again from some point up to this one
    regroup_share: float = 0.7  # of those coolings, which first change the groups
    styles: tuple[Style, ...] = (
        Style(0),
        Style(5),
        Style(25),
        Style(12, True),
        Style(50, packing=True),
        Style(8, packing=True),
    )
    few_blocks: int = 50  # in a period. With no more, each packing style is so much likelier at first:
    packing_odds: int = 10
    packing_temperature: Levels = 0.3, 0.1, 0.01
    packing_from: float = 0.4  # in place of `tighten_from`
    packing_ties: int = 20  # in place of `most_ties`


class InvestmentParams(NamedTuple):
    """Purchases and the last period. In a *meeting*, rivals anneal side by side and the best goes on."""

    climb_share: float = 0.04  # of the budget, at most, for first plans with other purchases
    climb_tries: int = 150  # of those for each investment, and for closure
    first_shares: tuple[float, ...] = 0.5, 0.25, 1.0, 0.1, 0.0  # of all that may be bought, where it begins
    least_moves: int = 20  # what such a plan counts as with `iterations`, and a step of the fractions

    share: float = 0.45  # of the budget that is left
    first_meeting: float = 2.0  # times as long as the others, for the first plan and that of the climb
    relaxed_share: float = 0.22  # of that, in which purchases stay fractions
    passes: float = 200  # in a meeting
    seconds: float = 0.25  # at least. A problem that needs no more is small
    least_meetings: int = 16
    least_rounds: int = 50  # in each
    most_rest: int = 2  # meetings in a row, in which the leader takes no part
    stride: float = 0.11  # of a plan's life: the mean by which a rival's differs
    closure_share: float = 0.2  # of the rivals with whole purchases
    neighbour_share: float = 0.75  # of the others, which buy one more, one fewer, or one at another time
    relax_share: float = 0.4  # of those, in which the other investments are rounded anew
    least_odds: float = 0.1  # of an investment to be the one, against the mean
    most_tries: int = 600  # of a descent on a fixed schedule

    warm_between: tuple[float, float] = 0.05, 0.25  # points of a cooling
    warm_share: float = 0.5  # of a small problem's meeting, which then cools to the end
    judged_from: float = 0.75  # of a large one's
    round_between: tuple[float, float] = 0.2, 0.55  # of the warm part
    round_up_from: tuple[float, float] = 0.15, 0.6  # a fraction, drawn for each investment
    price_rate: float = 0.2  # how far the prices of whole purchases follow the latest, in a round
    caution: float = 0.2  # the share of such a price that one more is trusted to earn
    step: tuple[float, float] = 0.3, 0.15  # at first, and once rounding begins: see `Relaxation`
    longest_step: float = 2.0  # times that
    most_return: float = 10.0  # a purchase counts as earning no more than this, times its cost
    small_fleet: float = 4.0  # steps grow with the number in service, above this


class PhaseParams(NamedTuple):
    """Designs of phases race, and the better half goes on. Shares are of the whole budget."""

    # For a schedule without phases: the least, and the most, which it gets if it has lumpy decisions to make.
    free_share: tuple[float, float] = 0.08, 0.3
    free_passes: float = 100  # between those
    share: float = 0.8  # by which the race ends. The working benches get the rest
    shells_share: float = 0.02
    heats: tuple[float, ...] = 0.25, 0.55, 1.0  # the shares of the race's time at which they end
    passes: float = 350  # for each design in the first
    seconds: float = 0.2  # at least
    most_designs: int = 8
    tries: int = 20  # at a design that keeps the deadlines
    between: tuple[float, float] = 0.0, 0.7  # points of a cooling, in a heat
    later_from: float = 0.1  # in the later heats
    last_until: float = 0.99  # in the last
    # As in `CoolingParams`, but lighter: a front or a wall moves many blocks at once.
    soft_weight: Levels = 0.0001, 0.002, 0.3
    hard_weight: Levels = 0.0002, 0.004, 3.0
    least_rounds: int = 60  # in a heat
    judged_from: float = 0.8  # of a heat, over which a design's value is averaged
    refine_at: tuple[float, ...] = 0.12, 0.3  # of each later heat, groups are fitted to the cut-offs
    descent_share: float = 0.06  # of the heat, for that
    descent_steps: int = 160  # at most
    least_size: float = 0.1  # of the mean phase. A smaller one is joined to a neighbour, to free its number
    split_tries: int = 6  # at a further phase, before each heat
    split_change: float = 0.08  # of the blocks, that may then change their period
    first_bench_passes: float = 300  # in a cooling on the working benches, after the first heat
    bench_passes: float = 3000  # in each at the end
    bench_share: float = 0.07  # at most
    bench_from: float = 0.25  # the point at which it begins

    # Layouts:
    climb_share: float = 0.07  # for a hill climb on each thread, by a rough NPV
    most_layouts: int = 3000  # in each
    random_share: float = 0.35  # of those, which are drawn at random
    blocks_per_move: int = 4  # what one counts as, with `iterations`
    capacity_price: float = 0.3  # in that NPV, as a share of what the capacity earns
    free_shells_share: float = 0.3  # more of them follow the schedule without phases
    turns: tuple[float, ...] = 0.5, 0.5, 1 / 3, 0.382  # of a circle, from one lean to the next
    growth: tuple[float, float] = 1.0, 1.7  # an exponent. Early pushbacks are smaller, to reach ore soon
    lean: tuple[float, float] = 0.0, 1.5  # times a pushback's share of the shells
    size: tuple[float, float] = 0.9, 1.15  # times what the free schedule mines
    life: tuple[float, float] = 0.9, 1.1  # times its life
    spare_share: float = 0.3  # the chance of one pushback fewer, and again
    swap_share: float = 0.15  # of their variations, in which two phases change places
    lost_ore_share: float = 0.1  # in which ore outside them all is taken back. The others split one
    join_share: float = 0.4  # of those, which first join two although there is a number to spare
    # They are then varied by their schedules:
    trials_share: float = 0.25  # before the race
    layout_share: float = 0.88  # or in the sequential method, of its time before the working benches
    layout_passes: float = 150  # for each
    layout_seconds: float = 0.3  # at least
    shrink_share: float = 0.15  # of those variations, which make the pit smaller
    drafts_share: float = 0.25  # of that time, for those of the climb


class PhaseMoveParams(NamedTuple):
    """In each turn, the usual moves come first, then those of fronts, and then those of walls."""

    usual_share: float = 0.3  # of their choices
    least_frontier: int = 100
    front_moves: int = 40
    wall_moves: int = 20
    multiplier_rate: float = 0.1  # in each turn
    front_heat: float = 14.0  # times the temperature, since these moves are large
    wall_heat: float = 14.0
    outline_cost: float = 0.1  # times it, of each window that lies across a wall, so that walls stay smooth

    longest_advance: float = 0.15  # of a phase
    shift_share: float = 0.04  # of the moves of fronts, in which earlier or later ones shift by a period
    span_share: float = 0.3  # in which all earlier or later ones move alike
    trade_share: float = 0.25  # in which another phase's moves the other way
    partner_tries: int = 12

    deep_draws: int = 1  # further blocks, of which a wall that moves out starts from the deepest
    floor_share: float = 0.15  # of the moves of walls, which move a floor
    least_width: int = 2  # in cells, that a phase's width counts as
    longest_wall: int = 3  # in widths, of the piece that is moved
    largest_wall: float = 0.6  # in mean phases, with all that it takes along


class SafetyParams(NamedTuple):
    """Margins on soft targets, by cross-validation."""

    folds: int = 3  # of each mine's simulations
    tried: int = 2  # of those
    passes: float = 300  # in each one's cooling
    seconds: float = 0.2  # at least
    share: float = 0.08  # of the budget, at most, for each
    least_passes: float = 20  # with time for fewer, a plan cannot fit its simulations either
    least_gap: float = 0.002  # of the objective: what a target must cost more on unseen simulations
    widest: float = 1.0  # of a limit
    few_simulations: int = 12  # in a mine. More show the scatter themselves, and margins then only cost
    bisections: int = 14


class CeilingParams(NamedTuple):
    """The linear relaxation. A *round* is one closure, and the master problems before it."""

    share: float = 0.07  # of the budget, after the search
    overrun: float = 2.0  # times that, for the first round
    overrun_seconds: float = 3.0  # or so long
    first_share: float = 0.15  # of the budget, at most, for a proved one that gives a first plan
    first_passes: float = 30  # for each period, and so many seconds: with time for less, it is not begun
    first_seconds: float = 0.3
    plan_share: float = 0.05  # then, for that plan
    proved_gap: float = 1e-4  # above the master problem, at which it is settled
    estimated_gap: float = 2e-3
    most_rounds: int = 300
    smoothing: float = 0.5  # in an estimate, the weight of the best prices so far
    least_gain: float = 1e-7  # of the master problem, after which nodes are merged
    most_schedules: int = 12  # that tell them apart meanwhile
    new_policies: tuple[int, int] = 9, 2  # in the first round, and in later ones
    least_policies: int = 4  # however short the time
    most_policies: int = 8  # that are kept for the next
    most_paths: int = 100  # from one place in one period. With more, the ceiling is an estimate
    most_slopes: int = 20_000_000  # numbers in all paths. If the tangent alone has more, there is no ceiling
    most_nodes: int = 50_000_000  # blocks times periods; the same
    # With `iterations`:
    master_moves: int = 5000
    values_per_move: int = 4


class DoubtParams(NamedTuple):
    """When a result says that the search is unsure. Shares are of the objective."""

    earlier: float = 0.6  # of the budget: the last cooling that ended by then is compared with the result
    gain: float = 0.02
    gap: float = 0.02  # between the two best starts
    least_passes: float = 10  # in all
    factor: int = 4  # on the budget, for the one that is suggested
    short_factor: int = 10  # with too few passes


class GroupParams(NamedTuple):
    sample: int = 30_000  # (block, simulation) pairs of a material
    outside_share: float = 0.05  # and so many more from outside the ultimate pit
    least_per_group: int = 20  # pairs, if the pit has too few
    lloyd_steps: int = 40
    bins: int = 128  # of a grade with cut-offs
    bins_per_choice: int = 4  # in the share of the moves that the policy gets
    rich_quantile: float = 0.95  # richer blocks weigh little: they go to the best plant at any cut-off
    least_weight: float = 0.1  # of an attribute, against the one that sways the destination most
    blend_weight: float = 0.25  # if it can cost as much in missed blends

    refinements: int = 4
    hot_at: float = 0.05  # the point of a cooling at which prices are sampled before each
    hot_share: float = 0.07  # of the budget that is left, for that
    hot_passes: tuple[float, float] = 2, 200  # with fewer, prices say nothing yet; more add little
    descent_share: float = 0.015  # of the budget, for each
    descent_steps: tuple[int, int] = 30, 400  # with time for fewer, groups are not refined
    batch: int = 1000  # pairs in a step
    policy_every: int = 20  # steps
    first_step: float = 0.15  # this and the next are in distances between neighbouring groups
    blur: tuple[float, float] = 0.08, 0.015  # of the borders, first and last; sharp ones have no gradient
    edge: float = 0.02  # the share of each attribute's ends into which no centre moves; blends need many

    regroup_sample: int = 5000  # pairs, when a race tries other groups
    split_share: float = 0.5  # of those tries, which cluster anew near the policy's borders
    inner_shares: tuple[float, ...] = 0.01, 0.03, 0.1  # of the other pairs, which then take part too
    shift: float = 0.15  # of each centre in the other tries, in distances to the next


class CoolingParams(NamedTuple):
    widen_from: float = 0.7  # from here, moves that widen a patch have a temperature of their own
    tighten_from: float = 0.82  # penalties then go from rounded to exact
    exact_from: float = 0.97

    temperature: Levels = 0.2, 0.007, 0.001
    width_temperature: Levels = 0.2, 0.025, 0.006  # blocks in patches move together, so they freeze sooner
    last_temperature: float = 1e-3  # a factor, from `exact_from`
    # With a width: shares of a cooling's time, and how far it has cooled then. Patches are slow to mend.
    width_times: tuple[float, ...] = 0, 0.45, 0.65, 0.95, 1
    width_points: tuple[float, ...] = 0, 0.3, 0.8, 0.965, 1

    soft_weight: Levels = 0.001, 0.005, 0.3  # the cost of missing a target by one block, or group
    hard_weight: Levels = 0.005, 0.015, 3.0
    ramp_weight: Levels = 1.5, 3.0, 30.0  # the cost of each block by which a step in the cash is missed
    spread_fixed_costs: bool = False  # a race does, in some coolings, so that a period can open or close
    fixed_weight: Levels = 1.0, 4.0, 100.0  # they are then spread over one such part of a full period's work
    tightening_periods: int = 2  # whose hard targets tighten at a time
    multiplier_rate: float = 0.15  # for each pass through the frontier; more makes multipliers swing
    most_multiplier_rate: float = 0.2  # at one update of the shadow prices
    steady_weight: float = 0.01  # under heavier penalties, multipliers move no faster

    narrow_cost: Levels = 0.03, 0.15, 1.5  # of a block outside a patch; the last is times a patch's blocks
    least_patch: int = 4  # blocks that a patch counts as, here and in the rank
    outline_cost: Levels = 0.005, 0.001, 0.0001  # of a window that is no patch, to keep outlines short
    widen_temperature: float = 0.1  # times `narrow_cost`, so that such blocks wander until they meet a patch

    # How far a move may push, in rounds that take turns. Short pushes are five times as quick, but only long
    # ones uncover deep ore. With a width, in a repair and when reheated, every round takes the first.
    reaches: tuple[float, ...] = 2.0, 0.1, 0.1
    screen_below: float = 0.1  # shadow prices say little about heavier penalties, so all is then evaluated
    width_slack: float = 0.25  # but for moves that lose more than this, where there is a width
    pricing_moves: tuple[int, int] = 20, 1000  # between updates of the shadow prices: the frontier's size
    pricing_evaluations: float = 30  # or moves for the time of so many evaluations, if that is more

    round_seconds: float = 0.03  # threads share their work after each round
    round_overheads: float = 20  # a round lasts at least so many times its overheads
    least_rounds: int = 100  # in a cooling
    tightening_pace: int = 5  # rounds may be so many times shorter from `tighten_from`
    tightening_rounds: int = 40  # at least, however little time is left
    patience: int = 40  # rounds that a cooling may wait for exact hard targets to be met
    rounds_per_look: int = 8  # for a better plan, while it is too hot for one to be likely
    spare_periods: int = 1  # after the mine's life, into which blocks may move
    busy_ore: float = 0.1  # a mine is busy in a period with this share of the most ore that it mines in one
    busy_rock: float = 0.3  # or of the most rock
    periods_per_thread: int = 3  # at least

    passes_per_choice: float = 20  # in the longest cooling; a longer one gains less than another does
    longest_passes: tuple[int, int] = 200, 12_000  # its limits
    plain_restarts: int = 4  # from the best plan that find no better, before hotter ones are tried
    most_reheating: float = 30.0  # times the usual temperatures
    repairs: int = 3  # extra coolings, each from hotter, if hard targets are still missed


class MoveParams(NamedTuple):
    """A move's share is of the tries that those before it in the list leave."""

    stream_time: float = 0.005  # the share of the time for stream moves
    last_stream_time: float = 0.3  # from `exact_from`
    stream_jump_share: float = 0.25  # of those, which go straight to 0, 1 or 2
    stream_halvings: int = 12  # the others take a step of up to 1, halved up to so many times
    policy_weight: float = 2.0  # how much oftener an entry of the policy is tried than a block
    exchange_share: float = 0.5  # of policy moves, in which two groups trade destinations
    further_bin_share: float = 0.4  # of the bins that a cut-off passes, after which it passes another
    destination_share: float = 0.1
    widen_focus: float = 20.0  # how much oftener a block outside a patch is tried than one of the frontier
    last_widen_focus: float = 200.0  # from `tighten_from`
    most_widen_share: float = 0.3
    widen_rows: int = 3  # of a patch, that it may always move; whole patches are slow and hardly ever kept
    swap_share: float = 0.5
    width_swap_share: float = 0.05  # with a width, while penalties are lighter than the temperature
    partner_tries: int = 4
    sweep_share: float = 0.5  # of schedule moves, which take along the slivers that they leave
    sweeps: int = 3
    longest_push: float = 100.0  # times the reach, in steps
    beside_share: float = 0.5  # of block moves with a width, which go to the period of a neighbour
    leap_share: float = 0.03  # of the others, which go to any period
    most_ties: int = 3  # a block is on the frontier if no more than these would have to move with it
    outside_share: float = 0.1  # of the frontier outside the ultimate pit, that is tried in a round
    jump_share: float = 0.1  # of picks, which start anywhere. Short runs keep neighbours in the cache
    shadow_rate: float = 0.3  # how far shadow prices follow the latest derivatives


class StreamParams(NamedTuple):
    time_share: tuple[float, float] = 0.02, 0.6  # in an annealing: the streams' share of the choices, within
    step: tuple[float, float] = 0.05, 0.001  # Adam's, at the start and the end of a cooling
    multiplier_rate: float = 0.02  # for each step
    steps_per_update: int = 4  # of the multipliers
    most_vectors: int = 5  # of scenarios at a time, so that their rows stay in the cache

    # When streams are optimized alone:
    levels: int = 40  # of the penalties' weight
    weight: tuple[float, float] = 0.0001, 3.0  # the first and the last
    ramp_weight: tuple[float, float] = 1.5, 100.0
    steps: tuple[int, int] = 10, 50  # at each level: the first, plus one for each setting, up to the second
    last_moves: tuple[int, int] = 200, 10  # stream moves at the end: the first, plus so many for each setting
    landing_seconds: float = 0.03  # then more with ever finer steps, to land on bounds, for about so long
    landing_halvings: int = 26
    bisections: int = 40  # to find what overflows a stockpile
    round_within: tuple[float, ...] = 0.2, 0.05, 0.005  # of 0, 1 or 2: such settings are tried at that
    effort_if_stopped: float = 0.2
    effort_if_shared: float = 0.3  # when all scenarios share their settings

    # Differential evolution and particle swarm:
    members: int = 8
    generations: int = 6
    periods: int = 2  # at a time
    spread: tuple[float, float] = 0.3, 0.02  # of the first members, at the start and the end of a cooling
    varied_share: float = 0.5  # of the settings, in each of those
    policy_every: int = 4  # of those, one also changes the policy
    mutation: tuple[float, float] = 0.4, 1.0
    crossover: float = 0.7
    search_multiplier_rate: float = 0.05  # for each population


class ScaleParams(NamedTuple):
    probes: int = 60  # sample blocks, to see how far one moves each target
    probes_per_route: int = 4  # at least
    least_pit: int = 10  # blocks; with a smaller ultimate pit, all blocks set the scales
    usual_miss: float = 0.01  # of a bound that no probe moves
    count_miss: float = 1e-5  # the same for a count, as of working mines: no move could mend a miss later
    most_weight: int = 10  # how much oftener a mine's blocks are tried for being worth more


class CostParams(NamedTuple):
    """Rough times in seconds, by which work is shared out. Runs by `iterations` may not ask the clock."""

    operation: float = 0.05e-9  # of the kernel, in one scenario
    period: float = 30e-9
    move: float = 0.4e-6
    moved_mass: float = 20e-9  # in one scenario
    surveyed_block: float = 20e-9
    descent_step: float = 0.04e-3  # for each group
    population_step: float = 300e-6  # in Python
    # In evaluations of all periods:
    policy_move: float = 0.3
    round: float = 5
    gradient_step: float = 3.3
    trials_per_step: int = 2  # stream moves or members that take as long as a gradient step


class SequentialParams(NamedTuple):
    """The conventional chain. Shares are of the whole budget."""

    shells_share: float = 0.3  # after half of it, no further set of shells is begun
    investment_share: float = 0.2  # first, for purchases and a life that suit a schedule without pushbacks
    investment_change: float = 0.25  # the share of a design's variations that then change those
    designed_by: float = 0.8
    chosen_by: float = 0.9  # after which no further finalist is worked up
    benches_share: float = 0.03  # for one turn at balancing them
    cutoffs_share: float = 0.01
    pushbacks: tuple[int, ...] = 6, 4, 8, 12, 3, 2, 1  # the likeliest counts first, in case time runs out
    sizes: tuple[float, ...] = 1.0, 0.8, 0.6  # of the ultimate pit
    # Shares of the design's time that end the first cut-offs, the layouts, and their own cut-offs.
    design_steps: tuple[float, float, float] = 0.1, 0.2, 0.4
    tuned: int = 8  # designs; each round keeps the better half
    rounds: int = 5
    finalists: int = 2
    last_detail: float = 0.8  # the chance, in the last round, that a change concerns only a few periods
    blocks_per_move: int = 2  # what a design counts as, with `iterations`
    least_moves: int = 1000
    cuts_tried: int = 3  # of a bench, to fill the last of a capacity
    bench_tilt: float = 0.7  # in benches: how much sooner one side of a mine is worked than the other

    # The quick design that the other methods try:
    quick_share: float = 0.03
    quick_passes: float = 500  # and at most the time of so many
    quick_before: float = 0.1  # if the first plan was done by then

    # The first design:
    pushback_growth: float = 1.5  # an exponent. Early pushbacks are smaller, to reach ore soon
    other_pace: float = 5.0  # of a mine that is no pit, so that it goes first
    other_ahead: float = 0.1
    prices: tuple[float, ...] = 0.15, 0.3, 0.6, 1.2, 2.4  # tried on each capacity
    last_prices: tuple[float, ...] = 0.0, 0.6  # as shares of those
    waivers: tuple[float, ...] = 0.3, 0.6, 1.0  # of those prices, for ore bound for a stockpile

    # Its variations. By field of a `Recipe`: the odds of changing it, and the size of a change.
    odds: Mapping[str, float] = MappingProxyType(
        {
            "layout": 14,
            "lead": 2,
            "heading": 0.5,
            "ahead": 1,
            "price": 3,
            "stock": 1,
            "load": 1,
            "pace": 1,
            "delay": 1,
        }
    )
    size: Mapping[str, float] = MappingProxyType(
        {
            "layout": 0.15,
            "lead": 6,
            "heading": 3,
            "ahead": 0.3,
            "price": 0.3,
            "stock": 0.3,
            "load": 0.3,
            "pace": 1,
            "delay": 0.15,
        }
    )
    step_scales: tuple[float, ...] = 0.1, 0.3, 1.0  # one of them multiplies that size
    other_layout_odds: float = 0.5  # in a mine that is no pit
    detail_odds: float = 10  # added to those of `price`, times the detail
    shells_change: float = 0.05  # the share of changes of layout that take other shells
    layout_changes: tuple[float, float, float] = 0.15, 0.22, 0.6  # of the rest, summed: split, drop, lean
    one_pushback: float = 0.7  # the chance that a change concerns one, and not all
    rate_change: float = 0.5  # that a change of the last load sets a mining rate
    rates: tuple[float, float] = 0.3, 3.0  # times an even one
    lift_change: float = 0.2  # that a change of load lifts or restores a limit


class Params(NamedTuple):
    stages: StageParams = StageParams()
    first_plan: FirstPlanParams = FirstPlanParams()
    lumpy: LumpyParams = LumpyParams()
    race: RaceParams = RaceParams()
    investments: InvestmentParams = InvestmentParams()
    phases: PhaseParams = PhaseParams()
    phase_moves: PhaseMoveParams = PhaseMoveParams()
    safety: SafetyParams = SafetyParams()
    ceiling: CeilingParams = CeilingParams()
    doubts: DoubtParams = DoubtParams()
    groups: GroupParams = GroupParams()
    cooling: CoolingParams = CoolingParams()
    moves: MoveParams = MoveParams()
    streams: StreamParams = StreamParams()
    scales: ScaleParams = ScaleParams()
    costs: CostParams = CostParams()
    sequential: SequentialParams = SequentialParams()
