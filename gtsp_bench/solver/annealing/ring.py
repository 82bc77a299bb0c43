"""A tour that clusters can leave and join in O(1), and that can be put back as it was."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, weight
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.structs import struct

# A cluster's columns. LEG is the weight of the edge that leaves it.
PREV, NEXT, VERTEX, LEG = range(4)
ABSENT = -1  # As a VERTEX. A removed cluster keeps its PREV, which leads back to its old place.
_COST, _KEPT_COST, _TOUCHED = range(3)


@struct
class Ring(NamedTuple):
    now: np.ndarray
    kept: np.ndarray  # As it was when last accepted.
    touched: np.ndarray  # The clusters that may differ between the two.
    is_touched: np.ndarray
    state: np.ndarray


def new_ring(graph: Graph) -> Ring:
    m = graph.m
    return Ring(integers(m, 4), integers(m, 4), integers(m + 1), integers(m), integers(3))


@inlined
def at(ring: Ring, cluster: int, column: int) -> int:
    return item(ring.now, (cluster, column))


@inlined
def cost_of(ring: Ring) -> int:
    return item(ring.state, _COST)


@inlined
def rise(ring: Ring) -> int:
    return item(ring.state, _COST) - item(ring.state, _KEPT_COST)


@inlined
def touched_count(ring: Ring) -> int:
    return item(ring.state, _TOUCHED)


@inlined
def put_in(ring: Ring, cluster: int, column: int, value: int) -> None:
    put(ring.now, (cluster, column), value)
    put(ring.touched, touched_count(ring), cluster)
    put(ring.state, _TOUCHED, touched_count(ring) + 1 - item(ring.is_touched, cluster))
    put(ring.is_touched, cluster, 1)


@inlined
def connect(graph: Graph, ring: Ring, tail: int, head: int) -> None:
    leg = weight(graph, 0, at(ring, tail, VERTEX), at(ring, head, VERTEX))
    put(ring.state, _COST, cost_of(ring) + leg - at(ring, tail, LEG))
    put(ring.now, (tail, LEG), leg)
    put_in(ring, tail, NEXT, head)
    put_in(ring, head, PREV, tail)


@inlined
def unlink(graph: Graph, ring: Ring, cluster: int) -> None:
    connect(graph, ring, at(ring, cluster, PREV), at(ring, cluster, NEXT))
    put(ring.state, _COST, cost_of(ring) - at(ring, cluster, LEG))
    put(ring.now, (cluster, LEG), 0)
    put_in(ring, cluster, VERTEX, ABSENT)


@inlined
def settle(ring: Ring, is_accepted: bool) -> None:
    """Keep the changes or undo them. The list of touched clusters stands until the next change."""
    source, target = (ring.now, ring.kept) if is_accepted else (ring.kept, ring.now)
    for index in range(touched_count(ring)):
        cluster = item(ring.touched, index)
        put(ring.is_touched, cluster, 0)
        for column in (PREV, NEXT, VERTEX, LEG):
            put(target, (cluster, column), item(source, (cluster, column)))
    cost = item(ring.state, _COST if is_accepted else _KEPT_COST)
    ring.state[_COST], ring.state[_KEPT_COST], ring.state[_TOUCHED] = cost, cost, 0


@inlined
def nearest_present(ring: Ring, cluster: int) -> int:
    """The cluster that a removed one used to follow."""
    while at(ring, cluster, VERTEX) == ABSENT:
        cluster = at(ring, cluster, PREV)
    return cluster


@inlined
def has_new_vertex(ring: Ring, cluster: int) -> bool:
    return at(ring, cluster, VERTEX) != item(ring.kept, (cluster, VERTEX))
