"""Putting a removed cluster back, at its best vertex and place."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, WORD, item, part
from gtsp_bench.kernels.min_plus import through
from gtsp_bench.kernels.shortest_path import best_between
from gtsp_bench.solver.annealing.ring import (
    LEG,
    NEXT,
    PREV,
    VERTEX,
    Ring,
    at,
    connect,
    nearest_present,
    put_in,
)
from gtsp_bench.solver.annealing.sieve import Sieve, near_clusters, update_slack
from gtsp_bench.solver.rng import below

_BLINK = 32  # One place in so many is overlooked, so that repeated trials differ.


@inlined
def _price(graph: Graph, ring: Ring, cluster: int, place: int) -> int:
    tail, head = at(ring, place, VERTEX), at(ring, at(ring, place, NEXT), VERTEX)
    return through(graph, tail, cluster, head) - at(ring, place, LEG)


@inlined
def best_place(graph: Graph, ring: Ring, sieve: Sieve, cluster: int, rng: np.ndarray) -> int:
    """The cluster to follow."""
    place = old_place = nearest_present(ring, cluster)
    best = _price(graph, ring, cluster, place) if below(rng, _BLINK) else INFINITY
    near = part(sieve.near, cluster)
    for first in range(0, graph.m, WORD):
        passing = near_clusters(sieve, cluster, first, best)
        while passing:
            end, passing = first + trailing_zeros(passing), passing & (passing - 1)
            for way in range(PREV, NEXT + 1):
                other = at(ring, end, way)
                tail = other if way == PREV else end
                least = ((item(near, end) + item(near, other)) << sieve.shift) + 2 * sieve.lightest
                # An edge is its nearer end's to price, or on a tie its tail's.
                is_own = item(near, end) < item(near, other) + (1 if tail == end else 0)
                if is_own and least - at(ring, tail, LEG) < best and tail != old_place:
                    price = _price(graph, ring, cluster, tail)
                    if price < best and below(rng, _BLINK):
                        best, place = price, tail
    return place


@inlined
def insert(graph: Graph, ring: Ring, sieve: Sieve, cluster: int, place: int) -> None:
    after = at(ring, place, NEXT)
    tail, head = at(ring, place, VERTEX), at(ring, after, VERTEX)
    put_in(ring, cluster, VERTEX, best_between(graph, tail, cluster, head))
    connect(graph, ring, place, cluster)
    connect(graph, ring, cluster, after)
    for changed in (place, cluster, after):
        update_slack(ring, sieve, changed)
