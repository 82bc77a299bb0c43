"""Belief propagation for the assignment problem in which each cluster also chooses its vertex.

A set of edges is valid if it enters and leaves one vertex of each cluster, and its odds are the
product of theirs. Each cluster tells each of its edges how much it wants it, given its other edges.
Reinforcement favours the likely vertices more and more, until one of each cluster is left.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.structs import struct

_TINY = 1e-30
_LEAST_BIAS = 1e-12
_ABOVE_ONE = 1 + 1e-9  # It keeps a difference above 0 where one edge has all the odds.


@struct
class Messages(NamedTuple):
    """By edge."""

    tails: np.ndarray
    heads: np.ndarray
    odds: np.ndarray
    to_tail: np.ndarray  # Its odds, as its head's cluster sees them.
    to_head: np.ndarray


@struct
class Beliefs(NamedTuple):
    """By vertex. Those of a cluster are adjacent."""

    starts: np.ndarray  # By cluster.
    leaving: np.ndarray  # The sum of the messages from its edges out.
    entering: np.ndarray
    bias: np.ndarray
    chance: np.ndarray  # That its cluster chooses it.
    reinforcement: float


def new_messages(tails: np.ndarray, heads: np.ndarray, odds: np.ndarray) -> Messages:
    return Messages(tails, heads, odds, odds.copy(), odds.copy())


def new_beliefs(sizes: np.ndarray, reinforcement: float) -> Beliefs:
    starts = np.append(0, np.cumsum(sizes))
    leaving, entering, bias, chance = np.ones((4, starts[-1]))
    return Beliefs(starts, leaving, entering, bias, chance, float(reinforcement))


def propagate(messages: Messages, beliefs: Beliefs, stop: np.ndarray, steps: int) -> None:
    """The rate of reinforcement grows from 0, and its mean times the steps is `reinforcement`."""
    for step in range(steps):
        if stop[0]:
            break
        _add_up(messages, beliefs)
        _believe(beliefs, 2 * beliefs.reinforcement * step / (steps * steps))
        _send(messages, beliefs)


@inlined
def _add_up(messages: Messages, beliefs: Beliefs) -> None:
    leaving = beliefs.leaving
    entering = beliefs.entering
    for vertex in range(len(leaving)):
        put(leaving, vertex, _TINY)
        put(entering, vertex, _TINY)
    for edge in range(len(messages.odds)):
        tail = item(messages.tails, edge)
        head = item(messages.heads, edge)
        put(leaving, tail, item(leaving, tail) + item(messages.to_tail, edge))
        put(entering, head, item(entering, head) + item(messages.to_head, edge))


@inlined
def _believe(beliefs: Beliefs, rate: float) -> None:
    """Work out the chances, and divide each vertex's two sums by its chance."""
    for cluster in range(len(beliefs.starts) - 1):
        first = item(beliefs.starts, cluster)
        stop = item(beliefs.starts, cluster + 1)
        total = 0.0
        for vertex in range(first, stop):
            odds = item(beliefs.leaving, vertex) * item(beliefs.entering, vertex)
            odds *= item(beliefs.bias, vertex)
            put(beliefs.chance, vertex, odds)
            total += odds
        for vertex in range(first, stop):
            chance = item(beliefs.chance, vertex) / total
            put(beliefs.chance, vertex, chance)
            factor = _ABOVE_ONE / chance
            put(beliefs.leaving, vertex, factor * item(beliefs.leaving, vertex))
            put(beliefs.entering, vertex, factor * item(beliefs.entering, vertex))
            bias = item(beliefs.bias, vertex) * (1 - rate * (1 - chance))
            put(beliefs.bias, vertex, max(bias, _LEAST_BIAS))


@inlined
def _send(messages: Messages, beliefs: Beliefs) -> None:
    """Each message goes only half way to its new value, or it could swing for ever."""
    for edge in range(len(messages.odds)):
        odds = item(messages.odds, edge)
        to_tail = item(messages.to_tail, edge)
        to_head = item(messages.to_head, edge)
        rivals_at_tail = item(beliefs.leaving, item(messages.tails, edge)) - to_tail
        rivals_at_head = item(beliefs.entering, item(messages.heads, edge)) - to_head
        put(messages.to_tail, edge, (to_tail + odds / rivals_at_head) / 2)
        put(messages.to_head, edge, (to_head + odds / rivals_at_tail) / 2)
