"""Simulated annealing over schedule, policy and streams, taking turns with a downstream optimizer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.evaluate.kernel import settings_of
from lodeplan.search.budget import Budget
from lodeplan.search.downstream import Downstream
from lodeplan.search.patches import BROKEN, STRAYS
from lodeplan.search.scales import Scales
from lodeplan.search.state import Decisions, adopt
from lodeplan.search.team import Team
from lodeplan.search.walker import TRIED, Climate
from lodeplan.tune import tune

MOVE_SECONDS = 150e-9  # nominal, to size a round
STAGES = [0, tune("s1", 0.85), tune("s2", 0.97)]
TEMPERATURE = [tune("t0", 0.12), tune("t1", 0.003), tune("t2", 0.0005)]
FIRMNESS = [tune("f0", 0.003), tune("f1", 0.01), tune("f2", 3.0)]
STRAY_COST = [tune("p0", 0.05), tune("p1", 0.5), tune("p2", 3.0)]
EDGE_COST = [tune("e0", 0.01), tune("e1", 0.002), tune("e2", 0.0001)]
LEAST_ROUNDS = 60
CLOSING_ROUNDS = 40
MOVES_PER_BLOCK = tune("cycle", 60_000)
DEBUG = tune("debug", 0)


class Best(NamedTuple):
    rank: tuple[float, float]
    objective: float
    decisions: Decisions
    settings: Floats


class Annealer:
    def __init__(self, team: Team, scales: Scales, downstream: Downstream, budget: Budget) -> None:
        self.team, self.scales, self.downstream, self.budget = team, scales, downstream, budget
        problem, ledger = team.problem, team.lead.ledger
        self.best = self._snapshot()
        self.free = int(np.count_nonzero(problem.rules.earliest < problem.rules.latest))
        mined = np.count_nonzero(
            (self.best.decisions.period < len(problem.discount))
            & (problem.rules.earliest < problem.rules.latest)
        )
        self.blocks = max(
            mined, self.free / 10, len(problem.blocks.mine) / 10 if problem.has_own_options else 0
        )
        self.policies = len(problem.steered) * len(problem.discount)
        self.settings = settings_of(ledger)[..., : ledger.scenarios].size
        self.evaluation = max(ledger.feed.size / 50, 1)  # of all periods, in moves
        self.credit = 0.0

    def run(self, report: Callable[[float | None], None]) -> Best:
        budget, size = self.budget, self.blocks + self.policies + self.settings
        moves = int(min(max(60_000, 3 * len(self.team.problem.blocks.mine)), max(1000, size * 500))) * len(
            self.team.states
        )
        if budget.iterations:
            moves = max(min(moves, budget.iterations // LEAST_ROUNDS), 1)
        else:
            moves = max(min(moves, int(budget.seconds / MOVE_SECONDS / 300) * len(self.team.states)), 1000)
        cooled, rounds = 0.0, 0
        if DEBUG:
            print("first", budget.used(), self.best[:2])
        while not budget.exhausted():
            start, first_move, cooled = budget.used(), budget.moves, 0.0
            while cooled < 1 and not budget.exhausted():
                self._round(cooled, moves)
                cooled = max(
                    (budget.used() - start) / (1 - start),
                    (budget.moves - first_move) / (MOVES_PER_BLOCK * max(size, 1)),
                )
                rounds += 1
                if cooled > STAGES[1] or rounds % 8 == 0:
                    self._keep_if_best()
                    report(self.best.objective if self.best.rank[0] == 0 else None)
                if DEBUG and rounds % DEBUG == 0:
                    s = self._snapshot()
                    c = self.team.lead.cover.counts
                    print(
                        f"{budget.used():.3f} {cooled:.3f} obj {s.objective / 1e6:.3f} breach {s.rank[0]:.2g} strays {c[STRAYS]} broken {c[BROKEN]} mined {(s.decisions.period < len(self.team.problem.discount)).sum()} moves {budget.moves / 1e6:.0f}M"
                    )
            if DEBUG:
                print("cycle", self._snapshot()[:2], self.best[:2])
        if cooled < STAGES[2] or self.best.rank[0] < 0:
            for stage in np.linspace(max(min(cooled, 0.9), STAGES[1]), 1, CLOSING_ROUNDS):
                self._round(stage, moves)
                self._keep_if_best()
        if DEBUG:
            print(self.scales, sum(w.tally for w in self.team.walkers), sep="\n")
        adopt(self.team.problem, self.team.lead, self.best.decisions)
        settings_of(self.team.lead.ledger)[:] = self.best.settings
        return self.best

    def _round(self, cooled: float, moves: int) -> None:
        team, value = self.team, self.scales.block_value

        def now(levels: list[float]) -> float:
            return float(np.exp(np.interp(cooled, STAGES, np.log(levels))))

        exact = cooled >= STAGES[2]
        firmness, temperature = math.inf if exact else now(FIRMNESS), value * now(TEMPERATURE)
        policy_share = self.policies / max(self.policies + tune("pol", 3.0) * self.blocks, 1)
        stream_share = (
            tune("str", 0.005) / max(self.evaluation * 0.2, 1) * (10 if exact else 1)
            if self.settings
            else 0.0
        )
        climate = Climate(
            temperature=temperature,
            stray_cost=value * now(STRAY_COST),
            edge_cost=value * now(EDGE_COST),
            slack=math.inf
            if firmness > tune("noscreen", 0.1)
            else tune("slack", 1.0) * temperature + tune("slackf", 2.0) * firmness * value,
            policy_share=policy_share * (1 - stream_share),
            stream_share=stream_share,
            swap_share=tune("swap1", 0.5) if firmness * value > temperature else tune("swap0", 0.05),
            patch_share=tune("patch", 0.3),
            stray_share=tune("stray", 0.1),
            option_share=tune("option", 0.1),
            jump_share=tune("jump", 0.5),
            sweep_share=tune("sweep", 0.5),
            reach=tune("reach", 1.0),
            moves_per_repricing=int(max(tune("reprice", 1000), tune("repricef", 10) * self.evaluation)),
            adaptation=0.0 if exact else tune("adapt", 0.1) * min(1, tune("adaptf", 0.01) / firmness),
            shadow_rate=tune("srate", 0.3),
            forget=tune("forget", 0.1),
        )
        share = (
            min(
                max(self.settings / (self.settings + self.blocks + self.policies + 1), 0.02),
                tune("dshare", 0.6),
            )
            if self.settings and not exact
            else 0
        )
        seconds = moves * (1 - share) * MOVE_SECONDS / len(team.states) if self.budget.seconds else None
        team.round(climate, self.scales, firmness, moves, seconds)
        self.budget.moves = (
            sum(int(walker.tally[:, TRIED].sum()) for walker in team.walkers)
            if seconds
            else self.budget.moves + moves
        )
        steps, self.credit = divmod(self.credit + share * moves / (self.evaluation + 3), 1)
        if steps:
            self.downstream.improve(int(steps), cooled)

    def _snapshot(self) -> Best:
        lead = self.team.lead
        score = self.team.kernel.score(lead.ledger)
        objective = float(score.objective.mean())
        untidiness = self.scales.block_value * STRAY_COST[-1] * lead.cover.counts[STRAYS]
        rank = -float(score.breach.sum()), objective - untidiness
        return Best(rank, objective, lead.decisions.copy(), settings_of(lead.ledger).copy())

    def _keep_if_best(self) -> None:
        self.best = max(self.best, self._snapshot(), key=lambda each: each.rank)
