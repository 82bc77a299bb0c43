"""Edge assembly crossover (EAX) on the order of clusters.

The edges in which two parents differ fall into AB-cycles, which alternate between the parents. A
child is the first parent with one AB-cycle's edges exchanged, and the resulting subtours joined up.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic.array_tour import ArrayTour, at, place, touch
from gtsp_bench.solver.memetic.reversal import has_twins, is_reversible, oriented
from gtsp_bench.solver.operators.neighbours import Neighbours, near
from gtsp_bench.solver.operators.rng import below

# A tour is stored as in the paper: for each cluster its predecessor, successor and vertex.
PREV, NEXT, VERTEX = range(3)
_NONE = -1


@struct
class Crossover(NamedTuple):
    """The work arrays of the crossover."""

    unused: np.ndarray  # [parent, cluster, PREV or NEXT]: edges in no AB-cycle yet.
    differing: np.ndarray  # The clusters that have such edges.
    walk: np.ndarray
    reached: np.ndarray  # [cluster, parity]: its index on the walk.
    cycles: np.ndarray  # The AB-cycles' clusters, one cycle after another.
    cycle_starts: np.ndarray
    links: np.ndarray  # [cluster, 2]: the child's edges; PREV and NEXT only if direction matters.
    subtour_of: np.ndarray
    subtour_sizes: np.ndarray
    subtour_members: np.ndarray  # One cluster of each.


def new_crossover(graph: Graph) -> Crossover:
    m = graph.m
    return Crossover(
        np.full((2, m, 2), _NONE),
        integers(m),
        integers(2 * m + 2),
        np.full((m, 2), _NONE),
        integers(2 * m),
        integers(m + 1),
        integers(m, 2),
        integers(m),
        integers(m),
        integers(m),
    )


@inlined
def has_edge(graph: Graph, tour: np.ndarray, cluster: int, end: int, other: int) -> bool:
    """Whether `other` is the cluster's PREV or NEXT; either will do if direction is immaterial."""
    return item(tour, (cluster, end)) == other or (
        is_reversible(graph) and item(tour, (cluster, 1 - end)) == other
    )


@inlined
def _has_links(graph: Graph, tour: np.ndarray, cluster: int, before: int, after: int) -> bool:
    """Whether a tour has both edges. Sorting the pairs spares a branch that cannot be predicted."""
    one = item(tour, (cluster, PREV))
    other = item(tour, (cluster, NEXT))
    if is_reversible(graph):
        return min(one, other) == min(before, after) and one + other == before + after
    return one == before and other == after


@kernel
def decompose(
    graph: Graph, parents: tuple[np.ndarray, np.ndarray], work: Crossover, rng: np.ndarray
) -> int:
    """Find the AB-cycles, each starting with an edge of parent 0. Returns how many there are."""
    unused = work.unused
    walk = work.walk
    reached = work.reached
    mother, father = parents
    differing = 0
    for cluster in range(graph.m):
        before = item(mother, (cluster, PREV))
        after = item(mother, (cluster, NEXT))
        if _has_links(graph, father, cluster, before, after):
            continue  # Its unused edges are none, as the previous call left all.
        put(work.differing, differing, cluster)
        differing += 1
        for parent in range(2):
            for end in range(2):
                other = item(parents[parent], (cluster, end))
                shared = has_edge(graph, parents[1 - parent], cluster, end, other)
                if shared:
                    other = _NONE
                put(unused, (parent, cluster, end), other)
    count = 0
    first = below(rng, differing)
    for offset in range(differing):
        walk[0] = item(work.differing, wrap(first + offset, differing))
        top = 0
        reached[walk[0], 0] = 0
        while True:
            cluster = _follow(graph, unused[top % 2], walk[top], top % 2, rng)
            if cluster == _NONE:
                break
            top += 1
            walk[top] = cluster
            begin = reached[cluster, top % 2]
            if begin == _NONE:
                reached[cluster, top % 2] = top
                continue
            stored = work.cycle_starts[count]
            for index in range(top - begin):
                work.cycles[stored + index] = walk[begin + begin % 2 + index]
            for index in range(begin + 1, top):
                reached[walk[index], index % 2] = _NONE
            count += 1
            work.cycle_starts[count] = stored + top - begin
            top = begin
        reached[walk[0], 0] = _NONE
    return count


@inlined
def _follow(graph: Graph, unused: np.ndarray, cluster: int, parent: int, rng: np.ndarray) -> int:
    """Use up an edge. With directions, parent 0 is walked forwards and parent 1 backwards."""
    end = NEXT if parent == 0 else PREV
    if is_reversible(graph):
        end = below(rng, 2)
        if unused[cluster, end] == _NONE:
            end = 1 - end
    other = unused[cluster, end]
    if other != _NONE:
        unused[cluster, end] = unused[other, 1 - end] = _NONE
    return other


@kernel
def assemble_child(
    graph: Graph,
    parents: tuple[np.ndarray, np.ndarray],
    work: Crossover,
    chosen: int,
    cycle: ArrayTour,
    neighbours: Neighbours,
) -> None:
    """Put into `cycle` the child that one AB-cycle gives."""
    links = work.links
    mother = parents[0]
    father = parents[1]
    for cluster in range(graph.m):
        links[cluster, PREV] = item(mother, (cluster, PREV))
        links[cluster, NEXT] = item(mother, (cluster, NEXT))
        cycle.vertex[cluster] = item(mother, (cluster, VERTEX))
    begin = work.cycle_starts[chosen]
    stop = work.cycle_starts[chosen + 1]
    for index in range(begin, stop, 2):
        tail = work.cycles[index]
        head = work.cycles[index + 1]
        _relink(links, tail, NEXT, head, _NONE)
        _relink(links, head, PREV, tail, _NONE)
    for index in range(begin, stop, 2):
        tail = work.cycles[index]
        previous = index - 1 if index > begin else stop - 1
        head = work.cycles[previous]
        _relink(links, tail, NEXT, _NONE, head)
        _relink(links, head, PREV, _NONE, tail)
    for index in range(begin, stop):
        cluster = work.cycles[index]
        is_reversed = (
            links[cluster, PREV] == father[cluster, NEXT]
            or links[cluster, NEXT] == father[cluster, PREV]
        )
        cycle.vertex[cluster] = oriented(graph, father[cluster, VERTEX], is_reversed)
        touch(cycle, cluster)
    for _ in range(_label_subtours(work) - 1):
        _merge_smallest(graph, work, cycle, neighbours)
    before = links[0, PREV]
    cluster = 0
    for position in range(graph.m):
        place(cycle, position, cluster)
        before, cluster = step_on(links, before, cluster)
    if has_twins(graph):
        _orient(graph, links, cycle)


@inlined
def _orient(graph: Graph, links: np.ndarray, cycle: ArrayTour) -> None:
    """Give the cycle the direction that costs less, and twins where that is against the links."""
    forwards = 0
    backwards = 0
    tail = at(cycle, -1)
    for head in cycle.order:
        forwards += _link_weight(graph, links, cycle.vertex, tail, head)
        backwards += _link_weight(graph, links, cycle.vertex, head, tail)
        tail = head
    if backwards < forwards:
        for position in range(graph.m // 2):
            opposite = graph.m - 1 - position
            cluster = item(cycle.order, position)
            place(cycle, position, item(cycle.order, opposite))
            place(cycle, opposite, cluster)
    tail = at(cycle, -1)
    for head in cycle.order:
        is_reversed = item(links, (head, PREV)) != tail
        cycle.vertex[head] = oriented(graph, item(cycle.vertex, head), is_reversed)
        tail = head


@inlined
def _link_weight(graph: Graph, links: np.ndarray, vertex: np.ndarray, tail: int, head: int) -> int:
    """The weight from one cluster to another that it is linked to, whichever way the links run."""
    leaving = oriented(graph, item(vertex, tail), item(links, (tail, NEXT)) != head)
    entering = oriented(graph, item(vertex, head), item(links, (head, PREV)) != tail)
    return weight(graph, 0, leaving, entering)


@inlined
def _relink(links: np.ndarray, cluster: int, end: int, old: int, new: int) -> None:
    """Replace a link, at the given end if it is there."""
    if links[cluster, end] != old:
        end = 1 - end
    links[cluster, end] = new


@inlined
def onward(links: np.ndarray, before: int, cluster: int) -> int:
    return item(links, (cluster, PREV)) + item(links, (cluster, NEXT)) - before


@inlined
def step_on(links: np.ndarray, before: int, cluster: int) -> tuple[int, int]:
    """The edge that follows the one from `before` to `cluster`, whichever way the links run."""
    return cluster, onward(links, before, cluster)


@inlined
def _label_subtours(work: Crossover) -> int:
    m = len(work.links)
    count = 0
    for cluster in range(m):
        work.subtour_of[cluster] = _NONE
    for first in range(m):
        if item(work.subtour_of, first) == _NONE:
            work.subtour_sizes[count] = _label(work, first, count)
            work.subtour_members[count] = first
            count += 1
    if count < m:
        work.subtour_sizes[count] = _NONE
    return count


@inlined
def _label(work: Crossover, first: int, subtour: int) -> int:
    before = work.links[first, PREV]
    cluster = first
    size = 0
    while size == 0 or cluster != first:
        work.subtour_of[cluster] = subtour
        before, cluster = step_on(work.links, before, cluster)
        size += 1
    return size


@inlined
def _merge_smallest(
    graph: Graph, work: Crossover, cycle: ArrayTour, neighbours: Neighbours
) -> None:
    """Trade edges a-b of the smallest subtour and c-d of another for a-d and c-b."""
    sizes = work.subtour_sizes
    smallest = 0
    least = graph.m
    index = 0
    while sizes[index] != _NONE:
        if 0 < sizes[index] < least:
            smallest = index
            least = sizes[index]
        index += 1
    trade = (_NONE, _NONE, _NONE, _NONE)
    for everywhere in (False, True):
        if trade[0] == _NONE:
            trade = _cheapest_trade(graph, work, cycle.vertex, neighbours, smallest, everywhere)
    a, b, c, d = trade
    sizes[work.subtour_of[d]] += _label(work, a, work.subtour_of[d])
    sizes[smallest] = 0
    _relink(work.links, a, NEXT, b, d)
    _relink(work.links, b, PREV, a, c)
    _relink(work.links, c, NEXT, d, b)
    _relink(work.links, d, PREV, c, a)
    for cluster in trade:
        touch(cycle, cluster)


@inlined
def _cheapest_trade(
    graph: Graph,
    work: Crossover,
    vertex: np.ndarray,
    neighbours: Neighbours,
    subtour: int,
    everywhere: bool,
) -> tuple[int, int, int, int]:
    links = work.links
    orientations = 4 if is_reversible(graph) else 1
    best = INFINITY
    trade = (_NONE, _NONE, _NONE, _NONE)
    a = work.subtour_members[subtour]
    before = links[a, PREV]
    for _ in range(work.subtour_sizes[subtour]):
        candidates = graph.m if everywhere else neighbours.width
        for rank in range(candidates):
            d = rank
            if not everywhere:
                d, _ = near(graph, neighbours, 0, vertex[a], rank)
            if work.subtour_of[d] == subtour:
                continue
            for orientation in range(orientations):
                b = links[a, NEXT - orientation // 2]
                c = links[d, PREV + orientation % 2]
                u = oriented(graph, vertex[a], links[a, NEXT] != b)
                v = oriented(graph, vertex[b], links[b, PREV] != a)
                x = oriented(graph, vertex[c], links[c, NEXT] != d)
                y = oriented(graph, vertex[d], links[d, PREV] != c)
                added = weight(graph, 0, u, y) + weight(graph, 0, x, v)
                cost = added - weight(graph, 0, u, v) - weight(graph, 0, x, y)
                if cost < best:
                    best = cost
                    trade = (a, b, c, d)
        before, a = step_on(links, before, a)
    return trade
