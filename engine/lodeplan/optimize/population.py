"""Differential evolution and particle swarm, on the policy and the streams of a few periods together.

A whole plan has too many variables for one population. Scenarios are independent under one policy,
so each keeps its own best streams.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.compiled.ledger import adapt_multipliers, revalue
from lodeplan.optimize.state import Problem, State, adopt

MEMBERS, GENERATIONS, PERIODS = 8, 6, 2
STEPS_PER_SEARCH = MEMBERS * GENERATIONS // 2  # two evaluations take about as long as a gradient step
WIDEST_SPREAD, NARROWEST_SPREAD = 0.3, 0.02


@dataclass
class Member:
    """Its genes have a row for each stream setting and then one for each group's option: [gene, scenario]."""

    genes: Floats
    options: Integers
    value: Floats  # [scenario]


class Search:
    """One population, spread round the plan as it stands."""

    def __init__(self, problem: Problem, state: State, spread: float, rng: np.random.Generator) -> None:
        self.problem, self.state, self.rng, self.wanted = problem, state, rng, state.decisions.copy()
        start = rng.integers(len(problem.discount))
        self.periods, count = slice(start, start + PERIODS), state.ledger.scenarios
        self.settings = settings_of(state.ledger)[self.periods, :, :count]
        options = self.wanted.policy[self.periods, problem.steered]
        self.streams = self.settings.shape[0] * self.settings.shape[1]
        self.choices = np.tile(
            problem.blocks.options[problem.grouping.material[problem.steered]], len(options)
        )
        genes = np.vstack([self.settings.reshape(-1, count), np.tile(options.reshape(-1, 1) + 0.5, count)])
        self.members = [self.evaluate(genes)]
        for number in range(1, MEMBERS):
            varied = genes.copy()
            if len(self.choices) and (number % 4 == 0 or not self.streams):
                gene = rng.integers(len(self.choices))
                varied[self.streams + gene] += rng.integers(1, self.choices[gene])
            varied[: self.streams] += rng.normal(0, spread, (self.streams, count)) * (
                rng.random((self.streams, 1)) < 0.5
            )
            self.members.append(self.evaluate(varied))

    def random(self) -> Floats:
        """A number for each gene, from 0 to 1; a group's is the same in all scenarios."""
        numbers = self.rng.random(self.members[0].genes.shape)
        numbers[self.streams :] = numbers[self.streams :, :1]
        return numbers

    def evaluate(self, genes: Floats) -> Member:
        """Make the genes the state's plan."""
        genes[: self.streams].clip(0, 2, out=genes[: self.streams])
        options = np.floor(genes[self.streams :, 0]).astype(int) % self.choices
        self.settings[:] = genes[: self.streams].reshape(self.settings.shape)
        self.wanted.policy[self.periods, self.problem.steered] = options.reshape(len(self.settings), -1)
        adopt(self.problem, self.state, self.wanted)
        revalue(self.state.ledger)
        value = self.state.ledger.carry[1:, -1, : self.state.ledger.scenarios].sum(axis=0)
        return Member(genes, options, np.where(np.isfinite(value), value, -np.inf))

    def better(self, old: Member, new: Member) -> Member:
        if not np.array_equal(old.options, new.options):
            return new if new.value.sum() > old.value.sum() else old
        genes = np.where(new.value > old.value, new.genes, old.genes)
        genes[self.streams :] = new.genes[self.streams :]
        return Member(genes, old.options, np.maximum(new.value, old.value))

    def best(self) -> Member:
        best = max(self.members, key=lambda member: member.value.sum())
        for member in self.members:
            best = self.better(best, member)
        return best


def differential_evolution(search: Search) -> None:
    """DE/best/1 with binomial crossover."""
    members = search.members
    for _ in range(GENERATIONS):
        best = search.best()
        for at, member in enumerate(members):
            one, other = search.rng.choice(MEMBERS, 2, replace=False)
            mutant = best.genes + search.rng.uniform(0.4, 1) * (members[one].genes - members[other].genes)
            child = search.evaluate(np.where(search.random() < 0.7, mutant, member.genes))
            members[at] = search.better(member, child)


def particle_swarm(search: Search) -> None:
    """With Clerc's constriction. The members are the particles' own bests."""
    positions = [member.genes.copy() for member in search.members]
    velocities = [np.zeros_like(position) for position in positions]
    for _ in range(GENERATIONS):
        best = search.best()
        for at, (own, position) in enumerate(zip(search.members, positions, strict=True)):
            pull = search.random() * (own.genes - position) + search.random() * (best.genes - position)
            velocities[at] = 0.73 * (velocities[at] + 2.05 * pull)
            moved = search.evaluate(position + velocities[at])
            positions[at], search.members[at] = moved.genes, search.better(own, moved)


class Population:
    overhead = 300e-6

    def __init__(
        self, method: Callable[[Search], None], problem: Problem, state: State, rng: np.random.Generator
    ) -> None:
        self.method, self.problem, self.state, self.rng, self.credit = method, problem, state, rng, 0

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        ledger, spread = self.state.ledger, WIDEST_SPREAD * (NARROWEST_SPREAD / WIDEST_SPREAD) ** cooled
        searches, self.credit = divmod(self.credit + steps, STEPS_PER_SEARCH)
        for _ in range(searches):
            search = Search(self.problem, self.state, spread, self.rng)
            self.method(search)
            search.evaluate(search.best().genes)
            if adapt:
                adapt_multipliers(ledger, 0.05, 0, ledger.feed.shape[2])
