"""Choosing a vertex of each cluster, such that the assignment problem among them is cheap."""

import math

import numpy as np

from gtsp_bench.kernels.jit import bind
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.weights import Edges
from gtsp_bench.solver.assignment.belief_propagation import new_beliefs, new_messages, propagate
from gtsp_bench.solver.nearest.space import Space
from gtsp_bench.solver.running.call_budget import Budget

_MOST_EXPONENT = 50
_NEIGHBOURS = 10  # The lightest edges from each vertex that it considers.
_TEMPERATURES = (0.4, 1.6)  # The range of its temperatures, in typical steps between those edges.
_NOISE = 0.5  # The standard deviation by which a draw changes the logarithm of each edge's odds.
_REINFORCEMENT = 30  # The logarithm of the factor by which an unlikely vertex loses in a draw.
_STEPS_PER_ASSIGNMENT = 100  # The steps that take about as long as the assignment after a draw.
_MESSAGES_PER_ITERATION = 8000  # The edges times the steps that count as one iteration.


class VertexSelection:
    """Belief propagation on the lightest edges. Each draw has a temperature and noise of its own.

    Vertices are rows of the problem here, except in what `draw` returns.
    """

    def __init__(self, problem: CycleProblem, rng: np.random.Generator) -> None:
        self._problem = problem
        self._rng = rng
        self._owners = problem.cluster_of[problem.vertices]
        edges = _light_edges(problem, _NEIGHBOURS)
        self._tails, self._heads, _ = edges
        self._excess = _above_the_least(edges, self._owners) / _typical_step(edges)
        self.draw(0, Budget())  # This compiles it.

    def iterations_for(self, steps: int) -> int:
        """What a draw counts for, with the assignment problem that follows it."""
        messages = (steps + _STEPS_PER_ASSIGNMENT) * len(self._tails)
        return 1 + messages // _MESSAGES_PER_ITERATION

    def draw(self, steps: int, budget: Budget) -> np.ndarray:
        """The vertex of each cluster."""
        temperature = self._rng.uniform(*_TEMPERATURES)
        exponents = np.minimum(self._excess / temperature, _MOST_EXPONENT)
        odds = np.exp(self._rng.normal(-exponents, _NOISE))
        messages = new_messages(self._tails, self._heads, odds)
        beliefs = new_beliefs(self._problem.sizes, _REINFORCEMENT)
        bind(propagate, messages, beliefs, budget.stop)(steps)
        likeliest_first = np.lexsort((-beliefs.chance, self._owners))
        return self._problem.vertices[likeliest_first[beliefs.starts[:-1]]]


def _light_edges(problem: CycleProblem, count: int) -> Edges:
    """The edges from each vertex to its nearest in other clusters, and those of any dummy."""
    real = problem.real_vertices
    near = Space(problem.weights, real).nearest(real, count + 1)
    tails = np.repeat(real, near.shape[1])
    heads = near.ravel()
    weights = problem.between(tails, heads).astype(float)
    is_usable = weights < (problem.weights.span.missing or math.inf)
    is_usable &= problem.cluster_of[tails] != problem.cluster_of[heads]
    edges = Edges(tails[is_usable], heads[is_usable], weights[is_usable])
    if not problem.ends.closed:
        edges = _with_dummy(problem, edges)
    return Edges(problem.rows_of(edges.tails), problem.rows_of(edges.heads), edges.weights)


def _with_dummy(problem: CycleProblem, edges: Edges) -> Edges:
    real = problem.real_vertices
    dummy = np.repeat(problem.dummies, len(real))
    # Every path has two of these, so a constant changes nothing. It keeps them from being least.
    weights = problem.dummy_edges(real).ravel() + edges.weights.max(initial=0)
    is_allowed = np.isfinite(weights)
    return Edges(
        np.append(edges.tails, np.append(dummy, real)[is_allowed]),
        np.append(edges.heads, np.append(real, dummy)[is_allowed]),
        np.append(edges.weights, weights[is_allowed]),
    )


def _above_the_least(edges: Edges, owners: np.ndarray) -> np.ndarray:
    """The weights less the least out of each cluster, and then less the least into each."""
    excess = edges.weights.copy()
    for ends in (edges.tails, edges.heads):
        least = np.full(owners.max() + 1, np.inf)
        np.minimum.at(least, owners[ends], excess)
        excess -= least[owners[ends]]
    return excess


def _typical_step(edges: Edges) -> float:
    """The median of the differences between a vertex's edges, each from the next lighter."""
    order = np.lexsort((edges.weights, edges.tails))
    steps = np.diff(edges.weights[order])
    steps = steps[(np.diff(edges.tails[order]) == 0) & (steps > 0)]
    return float(np.median(steps)) if len(steps) else 1.0
