"""2-opt on a symmetric ring. It changes the tour's shape, which reinsertion is slow to do."""

from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, weight
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import WORD
from gtsp_bench.solver.annealing.ring import LEG, NEXT, VERTEX, Ring, at, connect
from gtsp_bench.solver.annealing.sieve import Sieve, near_clusters


@inlined
def reverse_after(graph: Graph, ring: Ring, sieve: Sieve, a: int, limit: int) -> None:
    """Trade edges a-b and c-d for a-c and b-d, with the best c that adds less than the limit."""
    b, chosen = at(ring, a, NEXT), a
    for first in range(0, graph.m, WORD):
        passing = near_clusters(sieve, a, first, at(ring, a, LEG) + limit)
        while passing:
            c, passing = first + trailing_zeros(passing), passing & (passing - 1)
            d = at(ring, c, NEXT)
            added = weight(graph, 0, at(ring, a, VERTEX), at(ring, c, VERTEX)) - at(ring, a, LEG)
            added += weight(graph, 0, at(ring, b, VERTEX), at(ring, d, VERTEX)) - at(ring, c, LEG)
            if added < limit and c != a and c != b and d != a:
                limit, chosen = added, c
    if chosen != a:
        _reverse_shorter_side(graph, ring, a, chosen)


@inlined
def _reverse_shorter_side(graph: Graph, ring: Ring, a: int, c: int) -> None:
    inner, outer = at(ring, a, NEXT), at(ring, c, NEXT)
    while inner != c and outer != a:
        inner, outer = at(ring, inner, NEXT), at(ring, outer, NEXT)
    if inner != c:
        a, c = c, a
    cluster, successor = at(ring, a, NEXT), at(ring, c, NEXT)
    while successor != c:
        following = at(ring, cluster, NEXT)
        connect(graph, ring, cluster, successor)
        cluster, successor = following, cluster
    connect(graph, ring, a, c)
