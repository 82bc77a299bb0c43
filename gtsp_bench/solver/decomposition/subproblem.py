"""A part of the tour as a small problem.

Each stretch of the cycle outside the subproblem is contracted to its two end stops, which are
called ports here, and a fixed edge between them. If there are twins, the ports may take theirs, and
a second fixed edge between those stands for the stretch in reverse.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, assemble, cycle_weight
from gtsp_bench.kernels.lanes import LANES
from gtsp_bench.model.weights import row_blocks
from gtsp_bench.solver.decomposition.fixed_edges import FixedEdgeProblem
from gtsp_bench.solver.memetic.restarts import MemeticAlgorithm
from gtsp_bench.solver.operators.construction import RANDOM_INSERTION
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.metaheuristic import Incumbent

_RANGE = 1 << 29  # The present cost is scaled to fit this, so that all weights take 32 bits.
_THINNING_SLACK = 1.2  # Thinning takes time, so it waits for a clear excess.
_PARTNERS = 6  # The nearest stops, between which a large cluster's vertices are tried.


class SharedCycle:
    """The cycle being improved. Its arrays are replaced whole, so another thread may read them."""

    def __init__(self, problem: FixedEdgeProblem, vertices: np.ndarray) -> None:
        self.problem = problem
        self.adopt(vertices)

    def adopt(self, vertices: np.ndarray, legs: np.ndarray | None = None) -> None:
        self.position = np.empty(self.problem.m, np.int64)
        self.position[self.problem.cluster_of[vertices]] = np.arange(len(vertices))
        self.vertices = vertices
        self._legs = legs
        self._surcharges: np.ndarray | None = None

    def legs(self) -> np.ndarray:
        if self._legs is None:
            self._legs = self.problem.legs(self.vertices)
        return self._legs

    def surcharges(self) -> np.ndarray:
        """What the leg from each position would weigh more in reverse."""
        if self._surcharges is None:
            problem = self.problem
            reversed_legs = problem.directed_legs(problem.backwards(self.vertices))
            self._surcharges = np.roll(reversed_legs[::-1], -1) - self.legs()
        return self._surcharges


class Subproblem(NamedTuple):
    stops: np.ndarray  # The vertices of its free clusters and ports, in the cycle's order.
    is_free: np.ndarray
    choices: np.ndarray  # Every vertex that it may use, grouped by stop.
    sizes: np.ndarray
    surcharges: np.ndarray  # With twins, what the way on from each stop weighs more in reverse.


def cut_out(cycle: SharedCycle, free: np.ndarray, vertices: np.ndarray) -> Subproblem:
    """The subproblem of some free clusters, which may keep their vertices or take given ones."""
    m = cycle.problem.m
    owner = cycle.problem.cluster_of
    inner = cycle.position[free]
    # A stretch of one cluster would be its own two ports, so it is set free too.
    inner = np.union1d(inner, np.intersect1d((inner + 1) % m, (inner - 1) % m))
    positions = np.unique(np.concatenate((inner - 1, inner, inner + 1)) % m)
    stops = cycle.vertices[positions]
    choices = np.union1d(stops, vertices[np.isin(owner[vertices], free)])
    surcharges = np.zeros(0)
    if cycle.problem.twins is not None:
        choices = np.union1d(choices, cycle.problem.twins[choices])
        surcharges = np.add.reduceat(cycle.surcharges(), positions)
        surcharges[-1] += cycle.surcharges()[: positions[0]].sum()
    stop_of = np.searchsorted(positions, cycle.position[owner[choices]])
    order = np.argsort(stop_of, kind="stable")
    is_free = np.isin(positions, inner)
    return Subproblem(stops, is_free, choices[order], np.bincount(stop_of), surcharges)


def thinned(
    problem: FixedEdgeProblem,
    subproblem: Subproblem,
    rng: np.random.Generator,
    most_vertices: int,
) -> Subproblem:
    """The subproblem with only those vertices that are best between some two nearby stops."""
    if len(subproblem.choices) <= _THINNING_SLACK * most_vertices:
        return subproblem
    stops = subproblem.stops
    count = len(subproblem.stops)
    by_distance = np.argsort(problem.between(stops[:, None], stops), axis=1, kind="stable")
    near = by_distance[:, 1 : _PARTNERS + 1]
    kept = []
    for index, members in enumerate(np.split(subproblem.choices, np.cumsum(subproblem.sizes)[:-1])):
        others = stops[[index - 1, (index + 1) % count, *near[index]]]
        into = problem.between(others[:, None], members)
        detours = into[:, None] + problem.between(members, others[:, None])
        best = members[detours.argmin(axis=2)]
        useful = dict.fromkeys([stops[index], best[0, 1], *rng.permutation(best.ravel())])
        chosen = list(useful)[: max(2, most_vertices // count)]
        if problem.twins is not None:
            chosen = np.union1d(chosen, problem.twins[chosen]).tolist()
        kept.append(chosen)
    return subproblem._replace(choices=np.concatenate(kept), sizes=np.array(list(map(len, kept))))


def graph_of_subproblem(
    problem: FixedEdgeProblem, subproblem: Subproblem, start: np.ndarray
) -> Graph | None:
    """The subproblem's graph, or None if its tour costs nothing.

    A fixed edge saves more than the present tour costs, so no better tour can drop one.
    """
    n = len(subproblem.choices)
    choices = subproblem.choices
    is_outside = ~subproblem.is_free & ~np.roll(subproblem.is_free, -1)
    cost = problem.legs(subproblem.stops)[~is_outside].sum(dtype=float)
    if cost <= 0:
        return None
    factor = 1 if problem.weights.is_integer and cost < _RANGE else _RANGE / cost
    beyond = int(cost * factor) + len(start)
    sides = 1 if problem.weights.is_symmetric else 2
    weights = np.zeros((sides, n, n + LANES), np.int32)
    for rows in row_blocks(n):
        block = problem.between(choices[rows, None], choices)
        if factor != 1:
            block = block * factor + 0.5
        weights[0, rows, :n] = np.minimum(block, beyond)
    firsts = start[is_outside]
    lasts = np.roll(start, -1)[is_outside]
    twins = np.zeros(0, np.int64)
    if problem.twins is not None:
        twins = _twins_among(choices, problem.twins)
        surcharges = np.clip(factor * subproblem.surcharges[is_outside], 0, 2 * beyond)
        weights[0, twins[lasts], twins[firsts]] = surcharges - beyond
    for tails, heads in ((firsts, lasts), problem.fixed_edges(choices)):
        weights[0, tails, heads] = weights[-1, heads, tails] = -beyond
    np.fill_diagonal(weights[0], 0)
    weights[1:, :, :n] = weights[0, :, :n].T
    return assemble(weights, subproblem.sizes)._replace(twins=twins)


def _twins_among(choices: np.ndarray, twins: np.ndarray) -> np.ndarray:
    """For each choice, the index of its twin."""
    order = np.argsort(choices)
    return order[np.searchsorted(choices, twins[choices], sorter=order)]


def solve_subproblem(
    problem: FixedEdgeProblem,
    algorithm: type[MemeticAlgorithm],
    parameters: Parameters,
    budget: Budget,
    job: tuple[Subproblem, int],
) -> tuple[np.ndarray | None, int]:
    """A seeded subproblem's stops in a shorter order, if one is found, and the iterations spent."""
    subproblem, seed = job
    rng = np.random.default_rng(seed)
    subproblem = thinned(problem, subproblem, rng, parameters.decomposition.most_vertices)
    start = np.flatnonzero(subproblem.choices == np.repeat(subproblem.stops, subproblem.sizes))
    graph = None if budget.is_stopped else graph_of_subproblem(problem, subproblem, start)
    if graph is None or graph.m < 2:
        return None, 1
    search = algorithm(graph, rng.integers(2**63, size=1, dtype=np.uint64), parameters)
    search.best = Incumbent(cycle_weight(graph, start), start)
    search.improve(RANDOM_INSERTION, budget, lambda: None)
    is_same = search.best.cycle is start
    stops = None if is_same else subproblem.choices[search.best.cycle]
    return stops, search.iterations
