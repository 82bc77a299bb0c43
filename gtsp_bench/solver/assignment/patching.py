"""Karp's (1979) patching, which joins cycles by exchanging the successors of two stops."""

import numpy as np

from gtsp_bench.solver.assignment.relaxed import Between
from gtsp_bench.solver.running.call_budget import Budget

_MOST_PAIRS = 1_000_000


def cycles_of(successors: np.ndarray) -> np.ndarray:
    """For each stop, the least stop of its cycle. Each round looks twice as far along it."""
    labels = np.arange(len(successors))
    for _ in range(len(successors).bit_length()):
        labels = np.minimum(labels, labels[successors])
        successors = successors[successors]
    return labels


def smallest_cycle(labels: np.ndarray) -> np.ndarray:
    names, sizes = np.unique(labels, return_counts=True)
    return np.flatnonzero(labels == names[sizes.argmin()])


def patched(
    between: Between, successors: np.ndarray, candidates: np.ndarray, budget: Budget
) -> np.ndarray | None:
    """The stops in the order of one cycle, after joining the smallest to another again and again.

    A large one is joined only by the candidate edges, or by a sample of its stops. It gives None if
    it is stopped.
    """
    successors = successors.copy()
    predecessors = np.argsort(successors)
    labels = cycles_of(successors)
    while labels.min() < labels.max():
        if budget.is_stopped:
            return None
        members = smallest_cycle(labels)
        others = np.flatnonzero(labels != labels[members[0]])
        sample = members[:: 1 + len(members) * len(others) // _MOST_PAIRS]
        near = predecessors[candidates[members]]
        options = [
            _best_exchange(between, successors, labels, sample[:, None], others),
            _best_exchange(between, successors, labels, members[:, None], near),
        ]
        _, ours, theirs = min(options)
        successors[[ours, theirs]] = successors[[theirs, ours]]
        predecessors[successors[[ours, theirs]]] = ours, theirs
        labels[members] = labels[theirs]
    return _stops_in_order(successors)


def _best_exchange(
    between: Between,
    successors: np.ndarray,
    labels: np.ndarray,
    ours: np.ndarray,
    theirs: np.ndarray,
) -> tuple[float, int, int]:
    """What the cheapest exchange between two cycles adds, and its two stops."""
    added = between(ours, successors[theirs]) + between(theirs, successors[ours])
    added -= between(ours, successors[ours]) + between(theirs, successors[theirs])
    added[labels[ours] == labels[theirs]] = np.inf
    best = np.unravel_index(added.argmin(), added.shape)
    ours, theirs = np.broadcast_arrays(ours, theirs)
    return added[best].item(), int(ours[best]), int(theirs[best])


def _stops_in_order(successors: np.ndarray) -> np.ndarray:
    following = successors.tolist()
    order = [0]
    for _ in following[1:]:
        order.append(following[order[-1]])
    return np.array(order)
