"""Simulated annealing by successive halving: many short coolings, of which the best are repeated.

Which part of the map a tour keeps to is decided while it is hot, and luck plays a large part. So
successive halving ends better than one cooling of the same length.
"""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.lanes import INFINITY
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.ruin_recreate.linked_tour import AnyGraph
from gtsp_bench.solver.ruin_recreate.parameters import PrecedenceParameters
from gtsp_bench.solver.ruin_recreate.precedence.ordered_trials import new_ordered_moves
from gtsp_bench.solver.ruin_recreate.ruin import InsertionIndex
from gtsp_bench.solver.ruin_recreate.trials import (
    THRESHOLDS,
    FreeMoves,
    Moves,
    new_workspace,
    run_trials,
)
from gtsp_bench.solver.running.metaheuristic import Incumbent, Metaheuristic

# The quantiles of the acceptance threshold at temperature 1, by Metropolis's rule.
_EXPONENTIAL = -np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS)
_SLICES = 20  # A short cooling has so many temperatures.
# A long tour takes long to offer, so a slice then has an iteration for every so many clusters.
_CLUSTERS_PER_ITERATION = 20
_LENGTH_PER_TOUR = 2  # A halving gets a tour for every m times this many iterations.
_LONGEST_HALVING = 4  # In iterations over m squared. Beyond that, starting again gains more.
_FULL_HEAT_LENGTH = 5  # In iterations over m. A shorter halving cannot recover from much heat.
_QUENCH_SHARE = 0.08  # The last part of each cooling, which is almost a descent.
_QUENCH_DIVISOR = 5  # What the cold temperature is divided by during that part.
_TRIALS_PER_ITERATION = 10  # The trials that count as one iteration.
_LONGEST_SLICE = 20  # The most iterations between two looks at the clock.
_TWO_OPT_DIVISOR = 3  # What a 2-opt move's threshold is divided by, as nothing repairs that move.
_SPREAD_PER_EXCESS = 2.26  # The cap on the temperature's scale, for each unit of `excess_weight`.


class Rung(NamedTuple):
    """One round of successive halving. Its temperatures are in units of the temperature scale."""

    survivors: float  # The share of the first round's tours that take part.
    hot: float
    cold: float
    share: float  # The round's part of the effort.


_RUNGS = (
    Rung(survivors=1, hot=5, cold=1, share=0.3),
    Rung(survivors=0.3, hot=3, cold=0.8, share=0.25),
    Rung(survivors=0.1, hot=2, cold=0.6, share=0.25),
    Rung(survivors=0, hot=1.5, cold=0.25, share=0.2),
)
_RUNGS_UNDER_RULES = (
    Rung(survivors=1, hot=5, cold=0.8, share=0.25),
    Rung(survivors=0.3, hot=3, cold=0.5, share=0.25),
    Rung(survivors=0.1, hot=2, cold=0.3, share=0.25),
    Rung(survivors=0, hot=1.2, cold=0.1, share=0.25),
)


class Annealing(Metaheuristic):
    """Base class of ruin and recreate. A subclass supplies the weights."""

    _lightest = 0  # No edge weighs less.

    def __init__(
        self, graph: AnyGraph, rng: np.ndarray, parameters: Parameters, problem: CycleProblem
    ) -> None:
        self._graph = graph
        self._rng = rng
        self._problem = problem
        self._parameters = parameters.precedence if problem.precedence else parameters.ruin_recreate

    @abstractmethod
    def _new_index(self, typical_edge: int) -> InsertionIndex: ...

    @abstractmethod
    def new_tour(self) -> Incumbent: ...

    @abstractmethod
    def _edges(self, cycle: np.ndarray) -> np.ndarray:
        """The weights of a cycle's edges."""

    def _before_cooling(self, start: Incumbent) -> None:
        pass

    def _after_cooling(self, best: Incumbent) -> Incumbent:
        return best

    def _bind(self, typical_edge: int, stop: np.ndarray) -> None:
        insertion = self._new_index(typical_edge)
        self._work = new_workspace(self._graph.m, insertion, self._rng, stop, self._parameters)
        moves: Moves = FreeMoves(_TWO_OPT_DIVISOR)
        if isinstance(self._parameters, PrecedenceParameters):
            moves = new_ordered_moves(self._problem, typical_edge, self._parameters)
        self._run_trials = bind(run_trials, self._graph, self._work, moves)

    def compile(self) -> None:
        self._bind(0, integers(1))

    def _search(self, construction: int) -> None:
        m = self._graph.m
        self._bind(int(self._legs().mean()), self._budget.stop)
        before = self._left()
        is_first = True
        self._cool(self.best, 0, 0, 1 + m // 10, before)  # This descent also measures the speed.
        while (left := self._left()) > 0:
            affordable = self.iterations * left / max(before - left, 1e-9)
            length = min(affordable, _LONGEST_HALVING * m * m)
            known = self.best.cost
            first = self.best if is_first else self.new_tour()
            winner = self._halve(first, length, left * length / affordable)
            is_first = False
            if winner.cost == known == self.best.cost:
                self._confirmations += 1

    def _halve(self, first: Incumbent, length: float, share: float) -> Incumbent:
        """The winner of a halving that takes `length` iterations, or that share of the budget."""
        m = self._graph.m
        parameters = self._parameters
        count = int(min(parameters.most_tours, max(1, length / (_LENGTH_PER_TOUR * m))))
        others = (self.new_tour() for _ in range(count - 1) if self._left() > 0)
        tours = [first, *others]
        warmth = min(1, math.sqrt(length / (_FULL_HEAT_LENGTH * m)))
        rungs = _RUNGS_UNDER_RULES if self._problem.precedence else _RUNGS
        for rung in rungs:
            tours = tours[: max(1, round(rung.survivors * count))]
            part = rung.share / len(tours)
            for index, tour in enumerate(tours):
                scale = warmth * self._temperature_scale()
                hot = scale * rung.hot
                cold = scale * rung.cold
                cooled = self._cool(tour, hot, cold, part * length, part * share)
                tours[index] = min(cooled, tour, key=lambda best: best.cost)
            tours.sort(key=lambda best: best.cost)
        return tours[0]

    def _cool(
        self, start: Incumbent, hot: float, cold: float, length: float, share: float
    ) -> Incumbent:
        """The best tour of one geometric cooling, which is as long as a halving's arguments say."""
        work = self._work
        first = self.iterations
        before = self._left()
        self._before_cooling(start)
        work.best[:] = start.cycle
        work.best_cost[0] = start.cost
        progress = 0.0
        longest = max(_LONGEST_SLICE, self._graph.m // _CLUSTERS_PER_ITERATION)
        while progress < 1 and self._left() > 0:
            temperature = cold / _QUENCH_DIVISOR
            if hot and progress < 1 - _QUENCH_SHARE:
                temperature = hot * (cold / hot) ** progress
            work.thresholds[:] = np.minimum(temperature * _EXPONENTIAL, INFINITY // 4)
            count = max(1, min(longest, int(length / _SLICES)))
            if self._budget.iterations:
                count = min(count, self._budget.iterations - self.iterations)
            self._run_trials(self.iterations == first, count * _TRIALS_PER_ITERATION)
            self.iterations += count
            self._offer(int(work.best_cost[0]), work.best)
            progress = (self.iterations - first) / length
            if self._budget.seconds and hot:
                progress = (before - self._left()) / share
        found = self._after_cooling(Incumbent(int(work.best_cost[0]), work.best.copy()))
        self._offer(*found)
        return found

    def _legs(self) -> np.ndarray:
        """The best tour's edges, without the longest tenth, among which may be missing ones."""
        legs = np.sort(self._edges(self.best.cycle).astype(float))
        return legs[: 1 + 9 * len(legs) // 10]

    def _temperature_scale(self) -> float:
        """The mean tour edge minus the lightest edge, capped by the spread of the tour's edges.

        The cap matters where all edges are alike, as with many axes. It takes off at most a half.
        """
        legs = self._legs()
        parameters = self._parameters
        excess = parameters.excess_weight * (legs.mean() - self._lightest)
        spread = _SPREAD_PER_EXCESS * parameters.excess_weight * legs.std()
        return max(1.0, min(excess, max(spread, excess / 2)))
