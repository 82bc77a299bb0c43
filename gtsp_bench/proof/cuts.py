"""Inequalities that every tour satisfies and a fractional solution may not.

They are those of Fischetti, Salazar and Toth (1997). With x for the edges and y for the vertices,
each has the form: x(within a set) + a . y <= 0.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from gtsp_bench.proof.dense import DenseProblem

_MOST_SINKS = 3
_ENOUGH_CUTS = 8
_VIOLATION = 1e-3
_UNIT = 10**6  # Flows are whole numbers.


class Cut(NamedTuple):
    within: np.ndarray  # By vertex.
    of_vertices: np.ndarray


class Fractional(NamedTuple):
    """A solution of the relaxation: the edges that it uses, and how much of each vertex."""

    tails: np.ndarray
    heads: np.ndarray
    x: np.ndarray
    y: np.ndarray


def fan_cuts(problem: DenseProblem, point: Fractional) -> Iterator[Cut]:
    """The violated fan inequalities: a vertex has at most one edge to or from a cluster."""
    shares = np.zeros((problem.n, problem.m))
    np.add.at(shares, (point.tails, problem.cluster_of[point.heads]), point.x)
    np.add.at(shares, (point.heads, problem.cluster_of[point.tails]), point.x)
    for vertex, cluster in np.argwhere(shares > point.y[:, None] + _VIOLATION):
        within = problem.cluster_of == cluster
        of_vertices = np.zeros(problem.n, np.int8)
        within[vertex] = True
        of_vertices[vertex] = -1
        yield Cut(within, of_vertices)


def subtour_cuts(
    problem: DenseProblem, point: Fractional, check_time: Callable[[], object]
) -> list[Cut]:
    """The violated generalized subtour elimination constraints.

    If one cluster is visited inside a set and another outside, two edges cross the set's border. A
    maximum flow between two clusters finds the set that comes closest to breaking that. One sink
    finds every broken cut if all its visit is at one vertex; otherwise a few more are tried.
    """
    network = _FlowNetwork(problem, point)
    nearest = _nearest_used(problem, point)
    surest = np.maximum.reduceat(point.y, problem.starts[:-1])
    cuts: list[Cut] = []
    seen = set()
    for sink in np.argsort(-surest, kind="stable")[:_MOST_SINKS]:
        for source in np.delete(np.arange(problem.m), sink).tolist():
            check_time()
            within = network.small_cut(source, sink)
            if within is not None and within.tobytes() not in seen:
                seen.add(within.tobytes())
                cuts += _if_violated(problem, point, within[nearest])
        if len(cuts) >= _ENOUGH_CUTS or surest[sink] > 1 - _VIOLATION:
            break
    return cuts


def _nearest_used(problem: DenseProblem, point: Fractional) -> np.ndarray:
    """The used vertex whose side of a border each vertex takes.

    An unused one could take either, but on the far side it gives the LP a way round the cut.
    """
    used = np.flatnonzero(point.y > 0)
    nearest = used[problem.apart[:, used].argmin(axis=1)]
    nearest[used] = used
    return nearest


def _if_violated(problem: DenseProblem, point: Fractional, within: np.ndarray) -> Iterator[Cut]:
    if 2 * within.sum() > problem.n:  # The smaller side gives the sparser row.
        within = ~within
    inside = np.bincount(problem.cluster_of, point.y * within, problem.m)
    a = inside.argmax()
    b = np.where(np.arange(problem.m) == a, np.inf, inside).argmin()
    is_unused = np.isin(problem.cluster_of, (a, b)) & (point.y == 0)
    within = np.where(is_unused, problem.cluster_of == a, within)
    # x(within) <= y(within) - y(a, inside) - y(b, outside) + 1, and y(b) is 1.
    of_vertices = np.where(within & (problem.cluster_of != a), -1, 0).astype(np.int8)
    of_vertices[within & (problem.cluster_of == b)] = -2
    is_inner = within[point.tails] & within[point.heads]
    if point.x[is_inner].sum() + of_vertices @ point.y > _VIOLATION:
        yield Cut(within, of_vertices)


class _FlowNetwork:
    """The used edges, with a source that can feed any vertex and a sink that can drain any."""

    def __init__(self, problem: DenseProblem, point: Fractional) -> None:
        self._problem = problem
        self._used = np.flatnonzero(point.y > 0)
        count = len(self._used)
        self._source = count
        self._sink = count + 1
        index = np.zeros(problem.n, np.int32)
        index[self._used] = np.arange(count)
        tails = index[point.tails]
        heads = index[point.heads]
        inner = np.arange(count)
        tails = np.concatenate((tails, np.full(count, self._source), inner))
        heads = np.concatenate((heads, inner, np.full(count, self._sink)))
        amounts = np.concatenate((point.x, point.y[self._used] * 2, point.y[self._used] * 2))
        amounts = np.ceil(_UNIT * np.tile(amounts, 2)).astype(np.int32)
        ends = np.append(tails, heads).astype(np.int32), np.append(heads, tails).astype(np.int32)
        self._graph = csr_array((amounts, ends), shape=(count + 2, count + 2))
        self._full = self._graph.data.copy()
        self._heads = self._graph.indices
        self._tails = np.repeat(np.arange(count + 2), np.diff(self._graph.indptr))
        self._owner = np.append(problem.cluster_of[self._used], [-1, -1])

    def small_cut(self, source: int, sink: int) -> np.ndarray | None:
        """The source's side of a minimum cut, if that cut is too small for a tour."""
        tails = self._tails
        heads = self._heads
        owner = self._owner
        is_open = (owner[tails] >= 0) & (owner[heads] >= 0)
        is_open |= (tails == self._source) & (owner[heads] == source)
        is_open |= (heads == self._sink) & (owner[tails] == sink)
        self._graph.data = np.where(is_open, self._full, 0)
        found = maximum_flow(self._graph, self._source, self._sink)
        if found.flow_value >= (2 - 2 * _VIOLATION) * _UNIT:
            return None
        residual = self._graph - found.flow
        residual.eliminate_zeros()
        reached = breadth_first_order(residual, self._source, return_predecessors=False)
        within = np.zeros(self._problem.n, bool)
        within[self._used[reached[1:]]] = True
        return within
