"""When the search's own course suggests that more time would find a better plan."""

from lodeplan.base.numbers import counted
from lodeplan.base.options import DEFAULT_SECONDS
from lodeplan.optimize.phases.design import phased_mines
from lodeplan.optimize.search import Search
from lodeplan.optimize.workload import workload_of


def doubts_of(search: Search) -> tuple[str, ...]:
    """A warning, with a budget to try. A stopped run says that it was stopped."""
    params, budget, best = search.params.doubts, search.budget, search.incumbent.rank
    if budget.stop.is_set() or best.hard or not best.value:
        return ()
    earlier = [rank for used, rank in search.course if used <= params.earlier and not rank.hard]
    rivals = sorted((rank.value for rank in search.starts if not rank.hard), reverse=True)
    # Phases have quick moves, but are no better than the free schedule from which they are cut.
    moves = search.aside.budget.moves if search.aside and phased_mines(search.setup) else budget.moves
    passes = moves / workload_of(search.best(), search.params).choices
    factor = params.factor
    if earlier and (gain := (best.value - earlier[-1].value) / abs(best.value)) > params.gain:
        reason = f"it was still gaining, by {100 * gain:.0f} % in the later part of its time"
    elif len(rivals) > 1 and (gap := (rivals[0] - rivals[1]) / abs(best.value)) > params.gap:
        reason = f"its two best starts ended {100 * gap:.0f} % apart"
    elif passes < params.least_passes and not search.resources.checkpoints.resume_from:
        reason, factor = "it had too little time for a problem of this size", params.short_factor
    else:
        return ()
    more = (
        f"{factor * budget.iterations:,} iterations"
        if budget.iterations
        else counted(max(round(factor * (search.resources.options.seconds or DEFAULT_SECONDS)), 2), "second")
    )
    return (f"The search is unsure of this plan: {reason}. A run of {more} may find a better one.",)
