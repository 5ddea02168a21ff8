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
from lodeplan.optimize.params import StreamParams
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.state import Problem, State, adopt


@dataclass
class Member:
    """Its genes have a row for each stream setting and then one for each group's option: [gene, scenario]."""

    genes: Floats
    options: Integers
    value: Floats  # [scenario]


class Population:
    """One population, spread round the plan as it stands."""

    def __init__(
        self, problem: Problem, state: State, spread: float, params: StreamParams, rng: np.random.Generator
    ) -> None:
        self.problem, self.state, self.rng, self.wanted = problem, state, rng, state.decisions.copy()
        self.params, start = params, rng.integers(len(problem.discount))
        self.periods, count = slice(start, start + params.periods), state.ledger.scenarios
        self.settings = settings_of(state.ledger)[self.periods, :, :count]
        options = self.wanted.policy[self.periods, problem.free_groups]
        held = problem.held[problem.grouping.material[problem.free_groups]]
        self.held, self.given = (start + np.arange(len(options))[:, None] < held).ravel(), options.ravel()
        self.streams = self.settings.shape[0] * self.settings.shape[1]
        self.choices = np.tile(
            problem.blocks.options[problem.grouping.material[problem.free_groups]], len(options)
        )
        genes = np.vstack([self.settings.reshape(-1, count), np.tile(options.reshape(-1, 1) + 0.5, count)])
        self.members = [self.evaluate(genes)]
        for number in range(1, params.members):
            varied = genes.copy()
            if len(self.choices) and (number % params.policy_every == 0 or not self.streams):
                gene = rng.integers(len(self.choices))
                varied[self.streams + gene] += rng.integers(1, self.choices[gene])
            varied[: self.streams] += rng.normal(0, spread, (self.streams, count)) * (
                rng.random((self.streams, 1)) < params.varied_share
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
        options = np.where(self.held, self.given, options)
        self.settings[:] = genes[: self.streams].reshape(self.settings.shape)
        self.wanted.policy[self.periods, self.problem.free_groups] = options.reshape(len(self.settings), -1)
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


def differential_evolution(population: Population) -> None:
    """DE/best/1 with binomial crossover."""
    members = population.members
    for _ in range(population.params.generations):
        best = population.best()
        for at, member in enumerate(members):
            one, other = population.rng.choice(len(members), 2, replace=False)
            mutant = best.genes + population.rng.uniform(*population.params.mutation) * (
                members[one].genes - members[other].genes
            )
            child = population.evaluate(
                np.where(population.random() < population.params.crossover, mutant, member.genes)
            )
            members[at] = population.better(member, child)


def particle_swarm(population: Population) -> None:
    """With Clerc's constriction. The members are the particles' own bests."""
    positions = [member.genes.copy() for member in population.members]
    velocities = [np.zeros_like(position) for position in positions]
    for _ in range(population.params.generations):
        best = population.best()
        for at, (own, position) in enumerate(zip(population.members, positions, strict=True)):
            pull = population.random() * (own.genes - position) + population.random() * (
                best.genes - position
            )
            velocities[at] = 0.73 * (velocities[at] + 2.05 * pull)
            moved = population.evaluate(position + velocities[at])
            positions[at], population.members[at] = moved.genes, population.better(own, moved)


class Evolution:
    """A stream optimizer that makes one population after another."""

    def __init__(
        self, method: Callable[[Population], None], problem: Problem, state: State, resources: Resources
    ) -> None:
        self.method, self.problem, self.state, self.rng = method, problem, state, resources.rng
        self.params, costs = resources.params.streams, resources.params.costs
        self.overhead, self.credit = costs.population_step, 0
        self.steps = self.params.members * self.params.generations // costs.trials_per_step

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        ledger, (first, last) = self.state.ledger, self.params.spread
        populations, self.credit = divmod(self.credit + steps, self.steps)
        for _ in range(populations):
            population = Population(
                self.problem, self.state, first * (last / first) ** cooled, self.params, self.rng
            )
            self.method(population)
            population.evaluate(population.best().genes)
            if adapt:
                adapt_multipliers(ledger, self.params.search_multiplier_rate, 0, ledger.feed.shape[2])
