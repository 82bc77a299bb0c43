"""Trials that obey rules of precedence, at one temperature.

A removed cluster goes back between its last predecessor and its first successor. Exchanges of
segments and repaired reversals stand in for 2-opt, and Cluster Optimization follows a near miss.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import NEXT, PREV, VERTEX, AnyGraph, at
from gtsp_bench.solver.ruin_recreate.parameters import PrecedenceParameters
from gtsp_bench.solver.ruin_recreate.precedence.reselection import (
    Reselection,
    new_reselection,
    reselect_changed,
)
from gtsp_bench.solver.ruin_recreate.precedence.segment_exchange import (
    Exchanges,
    try_chain,
    try_shift,
)
from gtsp_bench.solver.ruin_recreate.ranks import (
    NONE,
    Ranks,
    commit_or_undo_ranks,
    has_relative_in,
    new_ranks,
    new_stamp,
    number_from,
    number_moved,
    rank,
)
from gtsp_bench.solver.ruin_recreate.ruin import remove_strings
from gtsp_bench.solver.ruin_recreate.trials import THRESHOLDS, Workspace, adopt_best, reinsert_one

_STRINGS, _CHAIN, _SHIFT, _REVERSAL = range(4)  # The kinds of trial.
_MIX = (2, 6, 6, 2)  # The odds of a removal, a chain of exchanges, a shift and a reversal.
_LONGEST_REVERSAL = 1000  # The most clusters that are reversed on symmetric weights.
_LONGEST_ONE_WAY_REVERSAL = 12  # The most clusters that are reversed on asymmetric weights.
_SLACK = 0.2  # Cluster Optimization follows a trial that misses by less than so many mean edges.
_REACH = 2  # The clusters on each side of a change that get Cluster Optimization.


@struct
class OrderedMoves(NamedTuple):
    """The moves that obey the rules, with what one thread needs for them."""

    ranks: Ranks
    exchanges: Exchanges
    reselection: Reselection
    kinds: np.ndarray  # A trial's kind is drawn from these.
    slack: int  # What Cluster Optimization may be hoped to save.
    is_symmetric: bool
    longest_reversal: int

    def attempt(self, graph: AnyGraph, work: Workspace, step: int, restarts: bool) -> bool:
        is_accepted = True
        if restarts:
            adopt_best(graph, work)
            number_from(work.tour, self.ranks, item(graph.cluster_of, item(work.best, 0)))
        else:
            is_accepted = _try(graph, work, self)
        commit_or_undo_ranks(work.tour, self.ranks, is_accepted)
        return is_accepted

    def first_stop(self) -> int:
        first = 0
        for cluster in range(len(self.ranks.now)):
            if rank(self.ranks, cluster) < rank(self.ranks, first):
                first = cluster
        return first


def new_ordered_moves(
    problem: CycleProblem, typical_edge: int, parameters: PrecedenceParameters
) -> OrderedMoves:
    precedence = problem.precedence
    is_symmetric = problem.weights.is_symmetric
    assert precedence
    if not problem.ends.closed:
        precedence = precedence.with_last(precedence.m)  # The dummy.
    has_choices = problem.sizes.max() > 1
    exchanges = Exchanges(integers(parameters.neighbours), parameters.blink, parameters.depth)
    reach = _REACH if has_choices else 0
    slack = int(_SLACK * typical_edge) if has_choices else 0
    longest = _LONGEST_REVERSAL if is_symmetric else _LONGEST_ONE_WAY_REVERSAL
    return OrderedMoves(
        new_ranks(precedence),
        exchanges,
        new_reselection(precedence.m, reach),
        kinds=np.repeat(np.arange(4), _MIX),
        slack=slack,
        is_symmetric=is_symmetric,
        longest_reversal=longest,
    )


@inlined
def _try(graph: AnyGraph, work: Workspace, moves: OrderedMoves) -> bool:
    """Make one trial. Returns whether it is accepted."""
    tour = work.tour
    ranks = moves.ranks
    threshold = item(work.thresholds, below(work.rng, THRESHOLDS))
    limit = threshold + moves.slack
    kind = item(moves.kinds, below(work.rng, len(moves.kinds)))
    if kind == _CHAIN:
        is_near = try_chain(graph, work, ranks, moves.exchanges, limit)
    elif kind == _SHIFT:
        is_near = try_shift(graph, work, ranks, moves.exchanges, limit)
    else:
        if kind == _STRINGS:
            count = remove_strings(graph, tour, work.insertion, work.ruin, work.rng)
        else:
            count = _reverse_and_ruin(graph, work, moves, limit)
        is_near = count != NONE and _recreate(graph, work, ranks, count, limit)
    if is_near and moves.reselection.reach:
        reselect_changed(graph, tour, moves.reselection, new_stamp(ranks))
    return is_near and linked_tour.rise(tour) <= threshold


@inlined
def _recreate(graph: AnyGraph, work: Workspace, ranks: Ranks, count: int, limit: int) -> bool:
    for index in range(count):
        cluster = reinsert_one(graph, work, index, count, ranks)
        must_lead = item(ranks.window, NEXT) < INFINITY
        may_lead = item(ranks.window, PREV) == -INFINITY
        number_moved(
            work.tour, ranks, cluster, 1, must_lead or (may_lead and below(work.rng, 2) == 0)
        )
        if linked_tour.rise(work.tour) > limit:
            return False
    return True


@kernel
def _reverse_and_ruin(graph: AnyGraph, work: Workspace, moves: OrderedMoves, limit: int) -> int:
    """Make a 2-opt move, and remove the clusters that then break a rule. Returns how many, or NONE.

    On asymmetric weights, such as those of strokes, the move's cost is known only afterwards.
    """
    tour = work.tour
    ranks = moves.ranks
    ruin = work.ruin
    a = below(work.rng, graph.m)
    listed = work.insertion.list_nearby(graph, tour, at(tour, a, VERTEX), ruin.nearby)
    c = item(ruin.nearby, below(work.rng, listed)) if listed else a
    if below(work.rng, 2):
        a = at(tour, a, PREV)
        c = at(tour, c, PREV)
    if rank(ranks, at(tour, a, NEXT)) > rank(ranks, at(tour, c, NEXT)):
        a, c = c, a
    change = linked_tour.two_opt_change(graph, tour, a, c)
    if change == INFINITY or (moves.is_symmetric and change > limit):
        return NONE
    first = at(tour, a, NEXT)
    after = at(tour, c, NEXT)
    way = below(work.rng, 2)
    low = rank(ranks, first)
    high = rank(ranks, c)
    cluster = first
    count = 0
    length = 0
    while cluster != after:
        if has_relative_in(ranks, cluster, way, low, high):
            put(ruin.removed, count, cluster)
            count += 1
        cluster = at(tour, cluster, NEXT)
        length = length + 1
        if count > ruin.most_removed_rarely or length > moves.longest_reversal:
            return NONE
    cluster = first
    for _ in range(length):
        following = at(tour, cluster, NEXT)
        linked_tour.connect(graph, tour, cluster, after)
        put(ranks.now, cluster, low + high - rank(ranks, cluster))
        after = cluster
        cluster = following
    linked_tour.connect(graph, tour, a, c)
    for index in range(count):
        linked_tour.unlink(graph, tour, item(ruin.removed, index))
    for index in range(linked_tour.touched_count(tour)):
        work.insertion.refresh(graph, tour, item(tour.touched, index))
    return count
