"""A tour that clusters can leave and join in O(1), and that can be put back as it was."""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct

# A cluster's columns. LEG is the weight of the edge that leaves it.
PREV, NEXT, VERTEX, LEG = range(4)
ABSENT = -1  # As a VERTEX. A removed cluster keeps its PREV, which leads back to its old place.
_COST, _KEPT_COST, _TOUCHED = range(3)


class AnyGraph(Protocol):
    """What ruin and recreate needs of a graph, whether it has a matrix or not."""

    @property
    def m(self) -> int: ...

    @property
    def cluster_of(self) -> np.ndarray: ...

    @property
    def starts(self) -> np.ndarray: ...

    def between(self, tail: int, head: int) -> int: ...


@struct
class LinkedTour(NamedTuple):
    now: np.ndarray
    kept: np.ndarray  # As it was when last accepted.
    touched: np.ndarray  # The clusters that may differ between the two.
    is_touched: np.ndarray
    state: np.ndarray


def new_linked_tour(m: int) -> LinkedTour:
    tour = LinkedTour(integers(m, 4), integers(m, 4), integers(m + 1), integers(m), integers(3))
    tour.kept[:, VERTEX] = ABSENT
    return tour


@inlined
def at(tour: LinkedTour, cluster: int, column: int) -> int:
    return item(tour.now, (cluster, column))


@inlined
def cost_of(tour: LinkedTour) -> int:
    return item(tour.state, _COST)


@inlined
def rise(tour: LinkedTour) -> int:
    return item(tour.state, _COST) - item(tour.state, _KEPT_COST)


@inlined
def touched_count(tour: LinkedTour) -> int:
    return item(tour.state, _TOUCHED)


@inlined
def put_in(tour: LinkedTour, cluster: int, column: int, value: int) -> None:
    put(tour.now, (cluster, column), value)
    touch(tour, cluster)


@inlined
def touch(tour: LinkedTour, cluster: int) -> None:
    put(tour.touched, touched_count(tour), cluster)
    put(tour.state, _TOUCHED, touched_count(tour) + 1 - item(tour.is_touched, cluster))
    put(tour.is_touched, cluster, 1)


@inlined
def connect(graph: AnyGraph, tour: LinkedTour, tail: int, head: int) -> None:
    leg = graph.between(at(tour, tail, VERTEX), at(tour, head, VERTEX))
    put(tour.state, _COST, cost_of(tour) + leg - at(tour, tail, LEG))
    put(tour.now, (tail, LEG), leg)
    put_in(tour, tail, NEXT, head)
    put_in(tour, head, PREV, tail)


@inlined
def unlink(graph: AnyGraph, tour: LinkedTour, cluster: int) -> None:
    connect(graph, tour, at(tour, cluster, PREV), at(tour, cluster, NEXT))
    put(tour.state, _COST, cost_of(tour) - at(tour, cluster, LEG))
    put(tour.now, (cluster, LEG), 0)
    put_in(tour, cluster, VERTEX, ABSENT)


@inlined
def commit_or_undo(tour: LinkedTour, is_accepted: bool) -> None:
    """Keep the changes or undo them. The list of touched clusters stands until the next change."""
    source, target = (tour.now, tour.kept) if is_accepted else (tour.kept, tour.now)
    for index in range(touched_count(tour)):
        cluster = item(tour.touched, index)
        put(tour.is_touched, cluster, 0)
        for column in (PREV, NEXT, VERTEX, LEG):
            put(target, (cluster, column), item(source, (cluster, column)))
    cost = item(tour.state, _COST) if is_accepted else item(tour.state, _KEPT_COST)
    tour.state[_COST] = cost
    tour.state[_KEPT_COST] = cost
    tour.state[_TOUCHED] = 0


@inlined
def nearest_present(tour: LinkedTour, cluster: int) -> int:
    """The cluster that a removed one used to follow."""
    while at(tour, cluster, VERTEX) == ABSENT:
        cluster = at(tour, cluster, PREV)
    return cluster


@inlined
def has_new_vertex(tour: LinkedTour, cluster: int) -> bool:
    return at(tour, cluster, VERTEX) != item(tour.kept, (cluster, VERTEX))


@inlined
def has_new_edge(tour: LinkedTour, cluster: int) -> bool:
    return at(tour, cluster, NEXT) != item(tour.kept, (cluster, NEXT))


@inlined
def link_after(graph: AnyGraph, tour: LinkedTour, place: int, vertex: int) -> None:
    cluster = item(graph.cluster_of, vertex)
    after = at(tour, place, NEXT)
    put_in(tour, cluster, VERTEX, vertex)
    connect(graph, tour, place, cluster)
    connect(graph, tour, cluster, after)


@inlined
def two_opt_change(graph: AnyGraph, tour: LinkedTour, a: int, c: int) -> int:
    """What trading the edges a-b and c-d for a-c and b-d adds, on symmetric weights."""
    b = at(tour, a, NEXT)
    d = at(tour, c, NEXT)
    if c == a or c == b or d == a:  # noqa: SIM109
        return INFINITY
    added = graph.between(at(tour, a, VERTEX), at(tour, c, VERTEX)) - at(tour, a, LEG)
    return added + graph.between(at(tour, b, VERTEX), at(tour, d, VERTEX)) - at(tour, c, LEG)


@inlined
def reverse_shorter_side(graph: AnyGraph, tour: LinkedTour, a: int, c: int, longest: int) -> None:
    """Make that trade, unless both sides have more than `longest` clusters."""
    inner = at(tour, a, NEXT)
    outer = at(tour, c, NEXT)
    length = 0
    while inner != c and outer != a:
        inner = at(tour, inner, NEXT)
        outer = at(tour, outer, NEXT)
        length = length + 1
        if length > longest:
            return
    if inner != c:
        a, c = c, a
    cluster = at(tour, a, NEXT)
    successor = at(tour, c, NEXT)
    while successor != c:
        following = at(tour, cluster, NEXT)
        connect(graph, tour, cluster, successor)
        successor = cluster
        cluster = following
    connect(graph, tour, a, c)
