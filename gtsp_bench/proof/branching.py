"""Ways to split a set of tours in two, so that a fractional solution lies in neither."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gtsp_bench.model.weights import Edges
from gtsp_bench.proof.cuts import Fractional
from gtsp_bench.proof.dense import DenseProblem

FRACTIONAL = 1e-6
_CANDIDATES = 2  # Of each kind. Trying more costs more time than it saves.


class Branch(NamedTuple):
    allowed: np.ndarray  # By edge.
    joins: frozenset[tuple[int, int]]  # Pairs of clusters that must be neighbours.


def splits(
    problem: DenseProblem, edges: Edges, point: Fractional, parent: Branch
) -> Iterator[tuple[Branch, Branch]]:
    """The most even ways to branch: on halves of a cluster, or on two clusters being neighbours."""

    def without(ruled_out: np.ndarray) -> Branch:
        return parent._replace(allowed=parent.allowed & ~ruled_out)

    greatest = np.maximum.reduceat(point.y, problem.starts[:-1])
    used = np.add.reduceat((point.y > FRACTIONAL).astype(int), problem.starts[:-1])
    divided = np.flatnonzero(used > 1)
    for cluster in divided[np.argsort(greatest[divided])][:_CANDIDATES]:
        halves = _halves(problem, point, cluster)
        first, second = (half[edges.tails] | half[edges.heads] for half in halves)
        yield without(first), without(second)

    shares = np.zeros((problem.m, problem.m))
    np.add.at(shares, (problem.cluster_of[point.tails], problem.cluster_of[point.heads]), point.x)
    leaves = problem.cluster_of[edges.tails]
    enters = problem.cluster_of[edges.heads]
    for pair in np.argsort(np.abs(shares - 0.5), axis=None)[:_CANDIDATES]:
        a, b = divmod(int(pair), problem.m)
        if FRACTIONAL < shares[a, b] < 1 - FRACTIONAL and (a, b) not in parent.joins:
            joined = parent._replace(joins=parent.joins | {(a, b)})
            if not problem.is_symmetric:
                joined = without((leaves == a) != (enters == b))
            yield without((leaves == a) & (enters == b)), joined


def _halves(
    problem: DenseProblem, point: Fractional, cluster: int
) -> tuple[np.ndarray, np.ndarray]:
    """Halve a cluster around its two most used vertices; each other one goes with the nearer."""
    members = np.flatnonzero(problem.cluster_of == cluster)
    second, first = members[np.argsort(point.y[members])[-2:]]
    half = np.zeros(problem.n, bool)
    half[members] = problem.apart[members, first] <= problem.apart[members, second]
    half[first] = True
    half[second] = False
    return half, (problem.cluster_of == cluster) & ~half
