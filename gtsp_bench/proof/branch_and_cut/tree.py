"""The search tree, of which the node with the least bound is explored next."""

import heapq
import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import EXACT_IN_FLOAT
from gtsp_bench.proof.branch_and_cut.branching import Branching
from gtsp_bench.proof.branch_and_cut.compiled import load_compiled
from gtsp_bench.proof.branch_and_cut.cuts import Fractional
from gtsp_bench.proof.branch_and_cut.pricing import first_edges, price_and_fix
from gtsp_bench.proof.branch_and_cut.relaxation import Decision, Relaxation, Snapshot
from gtsp_bench.proof.branch_and_cut.separation import Separation
from gtsp_bench.proof.branch_and_cut.simplex import OutOfTimeError, Simplex
from gtsp_bench.proof.branch_and_cut.support import Support
from gtsp_bench.proof.branch_and_cut.upper_bound import ROUNDING, LpUnits, UpperBound
from gtsp_bench.proof.dense import DenseProblem

_MOST_SHRINKAGE = 4  # Of the best tour in the LP's units, before the tree begins anew.
_ROOT_ROUNDS = 6
_NODE_ROUNDS = 2
_LEAST_GAIN = 0.2  # The share of the gap that so many rounds must close, or the node is split.
# While a subtour constraint is violated by so much, the root's bound may yet leap from a plateau.
_LARGE_VIOLATION = 0.5
_LEAST_GAIN_ON_PLATEAU = 0.02
_WIDEST_GAP = 0.1  # A gap above this share of the bound says more of the tour than of the cuts.
_MOST_UNPRICED = 0.1  # The share of the gap by which the bound may then lag behind the LP's value.


def load_kernels() -> None:
    """Compile a proof's kernels, or read them from the cache, so that its clock need not run."""
    load_compiled()


class Node(NamedTuple):
    bound: float
    number: int
    parent: Snapshot
    decision: Decision


class _RescaleError(Exception):
    """The best tour has become so much shorter that the LP's unit no longer suits it."""


class BranchAndCut:
    """A proof, with the best tour and the lower bound so far.

    Attributes:
        nodes: How many nodes have been explored.
        is_stuck: Whether the whole tree was searched, and a gap is left.
    """

    def __init__(self, instance: Instance, ends: Ends, tour: list[int]) -> None:
        self._problem = problem = DenseProblem(instance, ends)
        problem.forbid_impossible_edges()
        self._best = UpperBound(problem, tour)
        self._numbers = itertools.count()
        cheapest = np.minimum.reduceat(problem.weights.min(axis=1), problem.starts[:-1])
        self._floor = math.fsum(cheapest)  # A bound from before the present tree.
        is_inexact = problem.has_whole_tours and self._best.ceiling > EXACT_IN_FLOAT
        if is_inexact and self._floor < math.inf:
            self._floor -= ROUNDING * math.fsum(np.abs(cheapest))
        self.nodes = 0
        self.is_stuck = False
        self._begin_tree()

    def _begin_tree(self) -> None:
        self._units = LpUnits(self._problem, self._best.cost)
        self._open: list[Node] = []
        self._least_unsplit = math.inf  # The least bound of a node that could not be split.
        self._current = 0.0  # The bound of the node that is being explored.

    @property
    def tour(self) -> list[int]:
        return self._best.tour

    @property
    def _cutoff(self) -> float:
        return self._units.scaled(self._best.cutoff)

    @property
    def _least_open(self) -> float:
        return min(self._current, self._least_unsplit, *(node.bound for node in self._open[:1]))

    @property
    def is_proved(self) -> bool:
        is_at_floor = self._floor >= self._best.cost or self._floor > self._best.cutoff
        return bool(is_at_floor or self._least_open > self._cutoff)

    @property
    def lower_bound(self) -> float:
        is_whole = self._problem.has_whole_tours
        if self.is_proved and not self._best.is_feasible:
            return math.inf
        if self.is_proved:
            return self._best.cost if is_whole else self._best.cutoff
        bound = max(self._floor, self._units.unscaled(self._least_open))
        return math.ceil(bound) if is_whole else float(bound)

    def run(self, seconds_left: Callable[[], float], report: Callable[[], None]) -> None:
        """Go on until there is a proof or no time. `report` is called after each LP."""
        self._report = report
        if self._problem.m == 2:  # The relaxation cannot use an edge twice.
            round_trips = self._problem.weights + self._problem.weights.T
            self._best.offer(np.array(np.unravel_index(round_trips.argmin(), round_trips.shape)))
            self._current = math.inf
        with suppress(OutOfTimeError):
            while not self.is_proved and not self.is_stuck:
                try:
                    self._search_tree(Simplex(seconds_left))
                    self.is_stuck = not self.is_proved
                except _RescaleError:
                    self._floor = max(self._floor, min(self.lower_bound, self._best.cutoff))
                    self._begin_tree()

    def _search_tree(self, simplex: Simplex) -> None:
        problem = self._problem
        costs = self._units.edge_costs()
        tour_cost = self._units.scaled(self._best.cost)
        cycle = problem.to_cycle(self.tour)
        self._check_time = simplex.check_time
        self._lp = Relaxation(problem, costs, simplex, tour_cost)
        self._separation = Separation(problem, cycle, simplex.check_time)
        self._branching = Branching()
        self._explore(first_edges(problem, costs, cycle, tour_cost), Decision(), is_root=True)
        while self._open and self._open[0].bound <= self._cutoff:
            self._current = self._open[0].bound
            node = heapq.heappop(self._open)
            self._explore(node.parent, node.decision, is_root=False)

    def _explore(self, parent: Snapshot, decision: Decision, is_root: bool) -> None:
        """Close a node, or split it."""
        lp = self._lp
        lp.load(parent, decision)
        point = self._price_and_cut(is_root)
        self._separation.add_to_pool(lp.cuts)
        if self._current <= self._cutoff:
            lp.drop_idle(at_once=True)
            snapshot = lp.snapshot()
            decisions = self._branching.choose(lp, Support(self._problem, point), self._cutoff)
            for child in decisions:
                node = Node(self._current, next(self._numbers), snapshot, child)
                heapq.heappush(self._open, node)
            if not decisions:
                self._least_unsplit = min(self._least_unsplit, self._current)
        self._current = math.inf
        self.nodes += 1

    def _price_and_cut(self, is_root: bool) -> Fractional:
        """Add edges and cuts until there are none, or until they gain too little."""
        lp = self._lp
        values: list[float] = []
        while True:
            point, duals = lp.solve()
            has_risen = duals.bound > self._current or lp.value > max(values, default=math.inf)
            values.append(lp.value)
            self._current = max(self._current, duals.bound)
            self._offer(point)
            self._report()
            if self._current > self._cutoff:
                return point
            self._check_time()
            entering, is_priced = price_and_fix(self._problem, lp, point, duals, self._cutoff)
            gap = self._cutoff - lp.value
            is_nearly_priced = lp.value - duals.bound < _MOST_UNPRICED * gap
            if is_nearly_priced and not point.is_whole and self._has_stalled(values, is_root):
                return point
            cuts = []
            if gap > 0 or is_priced:  # Otherwise new edges may yet change the solution wholly.
                cuts = self._separation.violated_cuts(lp, point)
            if is_priced and not cuts:
                return point
            if has_risen:  # Otherwise the same cuts and edges could come and go for ever.
                self._separation.add_to_pool(lp.drop_idle())
            lp.add_edges(entering)
            lp.add_cuts(cuts)

    def _has_stalled(self, values: list[float], is_root: bool) -> bool:
        rounds = _ROOT_ROUNDS if is_root else _NODE_ROUNDS
        if len(values) <= rounds:
            return False
        share = _LEAST_GAIN
        if is_root and self._separation.subtour_violation > _LARGE_VIOLATION:
            share = _LEAST_GAIN_ON_PLATEAU
        gain = values[-1] - values[-1 - rounds]
        gap = min(self._cutoff - self._current, _WIDEST_GAP * self._current)
        return abs(gain) < share * gap

    def _offer(self, point: Fractional) -> None:
        cost = self._best.cost
        self._best.offer_rounded(point)
        unit = self._units.unit_for(self._best.cost)
        if self._best.cost < cost and _MOST_SHRINKAGE * unit < self._units.unit:
            raise _RescaleError
