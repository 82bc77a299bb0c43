"""Branch and cut: it proves a tour optimal or finds a better one, with a valid bound throughout.

The model and its cuts are those of Fischetti, Salazar and Toth (1997). We add edges by pricing, fix
them by their reduced costs, and take the bound from the duals, so that an inexact LP cannot make it
wrong. Of any precedence, the model knows only the edges that are impossible, so its bound is
weaker.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import broken_rule, count_missing_edges, legs
from gtsp_bench.model.weights import EXACT_IN_FLOAT, Edges
from gtsp_bench.proof.branching import FRACTIONAL, Branch, splits
from gtsp_bench.proof.cuts import Fractional, fan_cuts, subtour_cuts
from gtsp_bench.proof.dense import DenseProblem
from gtsp_bench.proof.relaxation import DualBound, OutOfTimeError, Relaxation

# With real weights, a gain of less than this share of the best tour's edges, added up without their
# signs, does not count.
TOLERANCE = 1e-9

_FIRST_EDGES = 5  # For each vertex.
_TRIAL_ITERATIONS = 150
_MOST_SHRINKAGE = 4
_ROUNDING = 5e-16  # Of the sizes of two terms: more than their sum can lose.


class Node(NamedTuple):
    bound: float
    number: int
    branch: Branch


class _RescaleError(Exception):
    """The best tour has become so much shorter that the LP's unit no longer suits it."""


class BranchAndCut:
    """The search tree, with the best tour and the lower bound so far.

    Scaled costs are counted in mean edges of the best tour above the lightest edge, which suits the
    LP's tolerances. When a far shorter tour turns up, the tree begins anew in a smaller unit.
    """

    def __init__(self, instance: Instance, ends: Ends, tour: list[int]) -> None:
        self._problem = problem = DenseProblem(instance, ends)
        problem.forbid_impossible_edges()
        self._numbers = itertools.count()
        weights = problem.weights
        cheapest = np.minimum.reduceat(weights.min(axis=1), problem.starts[:-1])  # By cluster.
        self._lightest = float(cheapest.min()) if cheapest.min() < np.inf else 0.0
        # Every tour is shorter than this, so it stands in for the cost until one is found.
        self._ceiling = 2 * problem.m * float(np.abs(weights[weights < np.inf]).max(initial=0)) or 1
        self._take(tour)
        self._floor = math.fsum(cheapest)  # A bound from before the present tree.
        if problem.has_whole_tours and self._ceiling > EXACT_IN_FLOAT and self._floor < math.inf:
            self._floor -= _ROUNDING * math.fsum(np.abs(cheapest))
        self.is_stuck = False  # Whether the whole tree was searched, and a gap is left.
        self._plant()

    def _plant(self) -> None:
        self._unit = self._fitting_unit or 1.0
        self._open: list[Node] = []
        self._least_unsplit = math.inf  # The least bound of a node that could not be split.
        self._current = -math.inf

    def _take(self, tour: list[int]) -> None:
        instance = self._problem.instance
        closed = self._problem.ends.closed
        self.tour = tour
        self._is_feasible = not count_missing_edges(instance, tour, closed)
        self._cost = self._ceiling
        self._magnitude = self._ceiling
        if self._is_feasible:
            self._cost = instance.cost(tour, closed=closed)
            self._magnitude = math.fsum(np.abs(legs(instance, tour, closed).astype(float)))

    @property
    def _fitting_unit(self) -> float:
        return max(0.0, self._cost / self._problem.m - self._lightest)

    def _scaled(self, cost: float) -> float:
        """A cost in the LP's unit, rounded up by what the subtraction may have lost."""
        shift = self._problem.m * self._lightest
        return (cost - shift + _ROUNDING * (abs(cost) + abs(shift))) / self._unit

    @property
    def _cutoff(self) -> float:
        """The highest cost at which a tour still counts as shorter than the best one."""
        if self._problem.has_whole_tours and self._is_feasible:
            return self._cost - 1
        return self._cost - TOLERANCE * self._magnitude

    @property
    def _least_open(self) -> float:
        return min(self._current, self._least_unsplit, *(node.bound for node in self._open[:1]))

    @property
    def is_proved(self) -> bool:
        is_at_floor = self._floor >= self._cost or self._floor > self._cutoff
        return bool(is_at_floor or self._least_open > self._scaled(self._cutoff))

    @property
    def lower_bound(self) -> float:
        if self.is_proved and not self._is_feasible:
            return math.inf
        if self.is_proved:
            return self._cost if self._problem.has_whole_tours else self._cutoff
        above = self._least_open * self._unit
        shift = self._problem.m * self._lightest
        bound = max(self._floor, above + shift - _ROUNDING * (abs(above) + abs(shift)))
        return math.ceil(bound) if self._problem.has_whole_tours else float(bound)

    def run(self, seconds_left: Callable[[], float], report: Callable[[], None]) -> None:
        self._report = report
        if self._problem.m == 2:  # The relaxation cannot use an edge twice.
            round_trips = self._problem.weights + self._problem.weights.T
            with suppress(_RescaleError):
                self._adopt(np.array(np.unravel_index(round_trips.argmin(), round_trips.shape)))
            self._current = math.inf
        with suppress(OutOfTimeError):
            while not self.is_proved and not self.is_stuck:
                try:
                    self._search_tree(seconds_left)
                    self.is_stuck = not self.is_proved
                except _RescaleError:
                    self._floor = max(self._floor, min(self.lower_bound, self._cutoff))
                    self._plant()

    def _search_tree(self, seconds_left: Callable[[], float]) -> None:
        self._scaled_cutoff = self._scaled(self._cutoff)
        self._lp = Relaxation(self._problem, self._usable_edges(), seconds_left)
        self._lp.add_edges(self._first_edges())
        self._explore(Branch(self._lp.allowed, frozenset()), is_root=True)
        while self._open and self._open[0].bound <= self._scaled_cutoff:
            self._current = self._open[0].bound
            self._explore(heapq.heappop(self._open).branch, is_root=False)

    def _usable_edges(self) -> Edges:
        costs = (self._problem.weights - self._lightest) / self._unit
        is_usable = costs <= self._scaled(self._cost) * (1 + 1e-12)
        if self._problem.is_symmetric:
            is_usable = np.triu(is_usable)
        tails, heads = np.nonzero(is_usable)
        return Edges(tails, heads, costs[tails, heads])

    def _first_edges(self) -> np.ndarray:
        problem = self._problem
        tails, heads, _ = self._lp.edges
        is_first = np.zeros(problem.weights.shape, bool)
        cycle = problem.to_cycle(self.tour)
        nearest = np.argsort(problem.weights, axis=1)[:, :_FIRST_EDGES]
        is_first[np.arange(problem.n)[:, None], nearest] = True
        is_first[cycle, np.roll(cycle, -1)] = True
        return np.flatnonzero(is_first[tails, heads] | is_first[heads, tails])

    def _explore(self, branch: Branch, is_root: bool) -> None:
        """Close a node, or split it. Until then, `_current` holds its bound."""
        self._lp.restrict(*branch)
        point = self._price_and_cut(branch.joins, is_root)
        if self._current <= self._scaled_cutoff:
            narrowed = branch._replace(allowed=self._lp.allowed)
            candidates = splits(self._problem, self._lp.edges, point, narrowed)
            if children := max(candidates, key=self._strong_branching_score, default=None):
                for child in children:
                    heapq.heappush(self._open, Node(self._current, next(self._numbers), child))
            else:
                self._least_unsplit = min(self._least_unsplit, self._current)
        self._current = math.inf

    def _price_and_cut(self, joins: frozenset[tuple[int, int]], is_root: bool) -> Fractional:
        """Add edges and cuts until there are none, or until they gain too little."""
        lp = self._lp
        bounds = []
        while True:
            point, duals = lp.solve()
            self._current = max(self._current, duals.bound)
            is_whole = np.all(np.abs(point.x - 1) < FRACTIONAL) and len(point.x) == self._problem.m
            if is_whole:
                self._take_if_a_tour(point)
            self._report()
            if self._current > self._scaled_cutoff:
                return point
            is_kept = self._survives_fixing(duals)
            is_cheap = duals.reduced < -1e-9
            cheap = np.flatnonzero(is_kept & is_cheap)
            added = lp.add_edges(cheap[np.argsort(duals.reduced[cheap])[: self._problem.n]])
            is_priced = not added and not np.any(is_cheap & ~is_kept)
            lp.restrict(is_kept, joins)
            if is_root and is_kept.mean() < 0.8:
                lp.keep_only(is_kept)
            if is_priced:
                bounds.append(self._current)
                if self._has_stalled(bounds, is_root) and not is_whole:
                    return point
            cuts = [
                *fan_cuts(self._problem, point),
                *subtour_cuts(self._problem, point, lp.seconds_left),
            ]
            if is_priced and not cuts:
                return point
            if is_priced or is_root:
                lp.drop_idle_cuts()
            if cuts:
                lp.add_cuts(cuts)

    def _has_stalled(self, bounds: list[float], is_root: bool) -> bool:
        rounds, share_of_gap = (8, 0.02) if is_root else (2, 0.1)
        gain = bounds[-1] - bounds[-1 - rounds] if len(bounds) > rounds else math.inf
        return gain < share_of_gap * (self._scaled_cutoff - self._current)

    def _survives_fixing(self, duals: DualBound) -> np.ndarray:
        """Reduced-cost fixing: the edges that a tour within the cutoff could still use."""
        tails, heads, _ = self._lp.edges
        rise = np.maximum(duals.reduced, 0) + duals.of_vertices[tails] + duals.of_vertices[heads]
        return duals.bound + rise <= self._scaled_cutoff + 1e-9

    def _strong_branching_score(self, children: tuple[Branch, Branch]) -> float:
        """The product of the bounds' gains in two children, after a few simplex steps in each."""
        gains = []
        for child in children:
            self._lp.restrict(*child)
            value = min(self._lp.objective(_TRIAL_ITERATIONS), self._scaled_cutoff)
            gains.append(max(value - self._current, 1e-6))
        return math.prod(gains)

    def _take_if_a_tour(self, point: Fractional) -> None:
        """Take a solution of whole edges as the tour, if it is one cycle and shorter."""
        neighbours = defaultdict(list)
        for tail, head in zip(point.tails.tolist(), point.heads.tolist(), strict=True):
            neighbours[tail].append(head)
            if self._problem.is_symmetric:
                neighbours[head].append(tail)
        cycle = [int(point.tails[0])]
        while onward := [vertex for vertex in neighbours[cycle[-1]] if vertex not in cycle]:
            cycle.append(onward[0])
        if len(set(self._problem.cluster_of[cycle])) == self._problem.m == len(cycle):
            self._adopt(np.array(cycle))

    def _adopt(self, cycle: np.ndarray) -> None:
        problem = self._problem
        if np.isfinite(problem.weights[cycle, np.roll(cycle, -1)]).all():
            tour = problem.to_tour(cycle)
            if broken_rule(problem.instance, tour, base=0):
                return
            if problem.instance.cost(tour, closed=problem.ends.closed) < self._cost:
                self._take(tour)
                self._scaled_cutoff = self._scaled(self._cutoff)
                if _MOST_SHRINKAGE * self._fitting_unit < self._unit:
                    raise _RescaleError
