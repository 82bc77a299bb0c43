"""Splitting a node's tours in two, so that its fractional solution lies in neither part."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gtsp_bench.proof.branch_and_cut.cuts import FRACTIONAL, subtour_cut
from gtsp_bench.proof.branch_and_cut.relaxation import Decision, Relaxation
from gtsp_bench.proof.branch_and_cut.support import Support
from gtsp_bench.proof.dense import DenseProblem

_NEW_TRIALS = 4  # Of each kind of split.
_REPEATED_TRIALS = 2
_TRIAL_ITERATIONS = 100
_LEAST_GAIN = 1e-6


class Split(NamedTuple):
    clusters: tuple[int, ...]  # One that is halved, or two that are neighbours or not.
    share: float  # How much of the solution lies in one part.
    decisions: Callable[[], list[Decision]]

    @property
    def evenness(self) -> float:
        return self.share * (1 - self.share)


class Branching:
    """Strong branching on a few splits: the most even new ones, and the best by pseudo-costs.

    A split's score is the product of its children's gains, and its pseudo-cost is its latest score
    over its evenness.
    """

    def __init__(self) -> None:
        self._pseudo_costs: dict[tuple[int, ...], float] = {}

    def choose(self, lp: Relaxation, support: Support, cutoff: float) -> list[Decision]:
        """The children's decisions. There are none if the solution is whole."""
        best: list[Decision] = []
        best_score = -math.inf
        for split in self._candidates(lp, support):
            decisions = split.decisions()
            score = 1.0
            for decision in decisions:
                value = min(lp.trial_value(decision, _TRIAL_ITERATIONS), cutoff)
                score *= max(value - lp.value, _LEAST_GAIN)
            self._pseudo_costs[split.clusters] = score / split.evenness
            if score > best_score:
                best = decisions
                best_score = score
        return best

    def _candidates(self, lp: Relaxation, support: Support) -> list[Split]:
        costs = self._pseudo_costs
        new: list[Split] = []
        known: list[Split] = []
        for kind in (_cluster_splits, _pair_splits):
            splits = sorted(kind(lp, support), key=lambda split: -split.evenness)
            new += [split for split in splits if split.clusters not in costs][:_NEW_TRIALS]
            known += [split for split in splits if split.clusters in costs]
        known.sort(key=lambda split: -costs[split.clusters] * split.evenness)
        return new + known[: _REPEATED_TRIALS + max(0, _NEW_TRIALS - len(new))]


def _cluster_splits(lp: Relaxation, support: Support) -> Iterator[Split]:
    """A cluster is halved around its two most used vertices; the others go with the nearer."""
    problem = support.problem
    y = support.point.y
    for cluster in np.flatnonzero(np.bincount(support.cluster_of) > 1).tolist():
        members = np.flatnonzero(problem.cluster_of == cluster)
        second, first = members[np.argsort(y[members], kind="stable")[-2:]]
        is_nearer = problem.apart[members, first] <= problem.apart[members, second]
        is_in_half = (is_nearer | (members == first)) & (members != second)
        halves = members[is_in_half], members[~is_in_half]
        share = y[members[is_in_half]].sum()
        if FRACTIONAL < share < 1 - FRACTIONAL:
            yield Split((cluster,), share, partial(_without_each, lp, halves))


def _without_each(lp: Relaxation, halves: tuple[np.ndarray, np.ndarray]) -> list[Decision]:
    tails, heads = lp.ends(lp.allowed)
    return [Decision(lp.allowed[np.isin(tails, half) | np.isin(heads, half)]) for half in halves]


def _pair_splits(lp: Relaxation, support: Support) -> Iterator[Split]:
    """One cluster follows another, or it does not."""
    shares = support.successions
    for first, second in np.argwhere((shares > FRACTIONAL) & (shares < 1 - FRACTIONAL)).tolist():
        decisions = partial(_apart_or_joined, support.problem, lp, first, second)
        yield Split((first, second), shares[first, second], decisions)


def _apart_or_joined(
    problem: DenseProblem, lp: Relaxation, first: int, second: int
) -> list[Decision]:
    tails, heads = lp.ends(lp.allowed)
    leaves_first = problem.cluster_of[tails] == first
    enters_second = problem.cluster_of[heads] == second
    apart = Decision(lp.allowed[leaves_first & enters_second])
    if not problem.is_symmetric:
        return [apart, Decision(lp.allowed[leaves_first != enters_second])]
    # Two clusters are neighbours if their subtour constraint has no slack.
    cut = subtour_cut(problem, np.isin(problem.cluster_of, (first, second)))
    return [apart, Decision(cut=replace(cut, most=cut.least, is_decision=True))]
