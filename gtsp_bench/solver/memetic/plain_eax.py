"""EAX for a symmetric TSP, in which a child takes time only for the edges that it changes.

This is Nagata and Kobayashi's localized EAX. A child is made in the mother's own links and undone
again. Its subtours are found from the segments between its cuts, and it gets no local search. With
one vertex to a cluster, the graph numbers vertices and clusters alike.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic.eax import NEXT, PREV, Crossover, decompose, onward, step_on
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.memetic.population import Population
from gtsp_bench.solver.memetic.thread_state import COST, ITERATIONS, Worker, is_done, score_of
from gtsp_bench.solver.operators.neighbours import Neighbours, near
from gtsp_bench.solver.operators.rng import below, permute

_NONE = -1
_CHANGES, _STAMP = range(2)
_TAIL, _HEAD, _SIGN = range(3)  # A change removes an edge, with the sign -1, or adds one.

Trade = tuple[int, int, int, int]  # The edges a-b and c-d give way to a-d and c-b.
_PLAIN_CHILDREN = 20  # The most children in a plain TSP, where they are far quicker to make.
_PLAIN_CHILDREN_PER_ITERATION = 4  # The children that count as one iteration in a plain TSP.
_PLAIN_BLINK = 4  # A plain TSP's first members overlook one nearest neighbour in so many.


@struct
class PlainChildren(NamedTuple):
    most: int
    per_iteration: int
    blink: int
    order: np.ndarray  # The mother's vertices,
    position: np.ndarray  # and each one's place among them.
    cuts: np.ndarray  # The positions after which she is cut, ascending. Each ends a segment.
    subtour_of: np.ndarray  # By segment.
    stamps: np.ndarray  # By vertex: the latest stamp if it is in the subtour that is being merged.
    changes: np.ndarray
    best_changes: np.ndarray
    state: np.ndarray

    def new_member(self, graph: Graph, worker: Worker) -> None:
        """Nearest neighbour by the neighbour lists, overlooking some so that members differ."""
        path = worker.picks
        position = self.position
        rng = worker.rng
        for vertex in range(graph.m):
            path[vertex] = position[vertex] = vertex
        chosen = below(rng, graph.m)
        for count in range(graph.m):  # The vertices that are still to come follow the path.
            displaced = item(path, count)
            place = item(position, chosen)
            path[count] = chosen
            path[place] = displaced
            position[displaced] = place
            position[chosen] = count
            here = chosen
            chosen = _NONE
            for rank in range(worker.search.neighbours.width):
                other, _ = near(graph, worker.search.neighbours, 0, here, rank)
                if item(position, other) > count:
                    chosen = other
                    if below(rng, self.blink):
                        break
            least = INFINITY
            if chosen != _NONE:
                continue
            for place in range(count + 1, graph.m):
                if weight(graph, 0, here, item(path, place)) < least:
                    least = weight(graph, 0, here, item(path, place))
                    chosen = item(path, place)

    def replace_by_child(
        self, graph: Graph, worker: Worker, population: Population, member: int, mate: int
    ) -> bool:
        mother = population.tours[member]
        work = worker.crossover
        count = decompose(graph, (mother, population.tours[mate]), work, worker.rng)
        permute(worker.rng, worker.picks, count)
        if count:
            _walk(self, mother)
        best_score = 0.0
        best_gain = 0
        best_count = 0
        for index in range(min(count, self.most)):
            if index % self.per_iteration == 0:
                if is_done(worker):
                    break
                worker.status[ITERATIONS] += 1
            gain = _replace_by_child(
                graph, self, mother, work, worker.picks[index], worker.search.neighbours
            )
            changed = self.state[_CHANGES]
            if gain >= 0:
                loss = _count_changes(population, self.changes, changed, 1)
                _count_changes(population, self.changes, changed, -1)
                if score_of(gain, loss) > best_score:
                    best_score = score_of(gain, loss)
                    best_gain = gain
                    best_count = changed
                    for row in range(changed):
                        for column in range(3):
                            self.best_changes[row, column] = self.changes[row, column]
            _restore(graph, self, mother)
        if best_count:
            _adopt(self, population, member, best_count)
            population.costs[member] -= best_gain
            if population.costs[member] < worker.status[COST]:
                worker.status[COST] = population.costs[member]
                for position in range(graph.m):
                    put(worker.best, position, item(self.order, position))
        return best_gain > 0


def new_plain_children(graph: Graph, parameters: MemeticParameters) -> PlainChildren:
    order, position, cuts, subtour_of, stamps = integers(5, graph.m)
    changes, best_changes = integers(2, 4 * graph.m, 3)
    counts = _PLAIN_CHILDREN, _PLAIN_CHILDREN_PER_ITERATION
    return PlainChildren(
        *counts,
        _PLAIN_BLINK,
        order,
        position,
        cuts,
        subtour_of,
        stamps,
        changes,
        best_changes,
        integers(2),
    )


@kernel
def _walk(plain: PlainChildren, links: np.ndarray) -> None:
    """List a tour's vertices in order, and make its links run that way."""
    before = item(links, (0, PREV))
    vertex = 0
    for position in range(len(plain.order)):
        after = onward(links, before, vertex)
        put(plain.order, position, vertex)
        put(plain.position, vertex, position)
        put(links, (vertex, PREV), before)
        put(links, (vertex, NEXT), after)
        before = vertex
        vertex = after


@inlined
def _relink(links: np.ndarray, tail: int, head: int, sign: int) -> None:
    """Remove an edge, or add one between two vertices that each lack one."""
    for here, there in ((tail, head), (head, tail)):
        old, new = (there, _NONE) if sign < 0 else (_NONE, there)
        end = PREV if item(links, (here, PREV)) == old else NEXT
        put(links, (here, end), new)


@kernel
def _change(
    graph: Graph, plain: PlainChildren, links: np.ndarray, tail: int, head: int, sign: int
) -> int:
    """Make a change and note it. Returns what it adds to the tour's cost."""
    row = plain.state[_CHANGES]
    plain.changes[row, _TAIL] = tail
    plain.changes[row, _HEAD] = head
    plain.changes[row, _SIGN] = sign
    plain.state[_CHANGES] = row + 1
    _relink(links, tail, head, sign)
    return sign * weight(graph, 0, tail, head)


@inlined
def _restore(graph: Graph, plain: PlainChildren, links: np.ndarray) -> None:
    for row in range(plain.state[_CHANGES]):
        for end in (_TAIL, _HEAD):
            vertex = item(plain.changes, (row, end))
            position = item(plain.position, vertex)
            put(links, (vertex, PREV), item(plain.order, wrap(position - 1, graph.m)))
            put(links, (vertex, NEXT), item(plain.order, wrap(position + 1, graph.m)))


@kernel
def _count_changes(population: Population, changes: np.ndarray, count: int, way: int) -> int:
    """Enter changes in the edges' frequencies, or with `way` -1 take them out again.

    Returns the entropy that is lost.
    """
    frequency = population.frequency
    loss = 0
    for index in range(count):
        row = index if way > 0 else count - 1 - index
        tail = item(changes, (row, _TAIL))
        head = item(changes, (row, _HEAD))
        old = item(frequency, (tail, head))
        new = old + way * item(changes, (row, _SIGN))
        loss += item(population.entropy, old) - item(population.entropy, new)
        put(frequency, (tail, head), new)
        put(frequency, (head, tail), new)
    return loss


@inlined
def _adopt(plain: PlainChildren, population: Population, member: int, count: int) -> None:
    links = population.tours[member]
    changes = plain.best_changes
    _count_changes(population, changes, count, 1)
    for row in range(count):
        _relink(links, changes[row, _TAIL], changes[row, _HEAD], changes[row, _SIGN])
    _walk(plain, links)


@inlined
def _replace_by_child(
    graph: Graph,
    plain: PlainChildren,
    links: np.ndarray,
    work: Crossover,
    chosen: int,
    neighbours: Neighbours,
) -> int:
    """Turn the mother into the child of one AB-cycle. Returns by how much that is shorter."""
    begin = work.cycle_starts[chosen]
    stop = work.cycle_starts[chosen + 1]
    plain.state[_CHANGES] = 0
    added = 0
    segments = 0
    for index in range(begin, stop, 2):
        tail = item(work.cycles, index)
        head = item(work.cycles, index + 1)
        added += _change(graph, plain, links, tail, head, -1)
        cut = item(plain.position, tail)
        place = segments
        if item(plain.order, wrap(cut + 1, graph.m)) != head:
            cut = item(plain.position, head)
        while place > 0 and item(plain.cuts, place - 1) > cut:
            put(plain.cuts, place, item(plain.cuts, place - 1))
            place -= 1
        put(plain.cuts, place, cut)
        segments += 1
    for index in range(begin, stop, 2):
        tail = item(work.cycles, index)
        previous = index - 1 if index > begin else stop - 1
        head = item(work.cycles, previous)
        added += _change(graph, plain, links, tail, head, 1)
    subtours = _label_segments(graph, plain, links, work, segments)
    for _ in range(subtours - 1):
        smallest = 0
        for subtour in range(subtours):
            if item(work.subtour_sizes, subtour) < item(work.subtour_sizes, smallest):
                smallest = subtour
        a, b, c, d = _cheapest_trade(
            graph, plain, links, work.subtour_members[smallest], neighbours
        )
        for tail, head, sign in ((a, b, -1), (c, d, -1), (a, d, 1), (c, b, 1)):
            added += _change(graph, plain, links, tail, head, sign)
        merged = item(plain.subtour_of, _segment_of(plain, segments, d))
        for segment in range(segments):
            if item(plain.subtour_of, segment) == smallest:
                put(plain.subtour_of, segment, merged)
        work.subtour_sizes[merged] += work.subtour_sizes[smallest]
        work.subtour_sizes[smallest] = INFINITY
    return -added


@inlined
def _segment_of(plain: PlainChildren, segments: int, vertex: int) -> int:
    position = item(plain.position, vertex)
    low = 0
    high = segments
    while low < high:
        middle = (low + high) >> 1
        if item(plain.cuts, middle) < position:
            low = middle + 1
        else:
            high = middle
    return low if low < segments else 0


@inlined
def _label_segments(
    graph: Graph, plain: PlainChildren, links: np.ndarray, work: Crossover, segments: int
) -> int:
    """Follow the child from segment to segment, and note each one's subtour. Returns how many."""
    m = graph.m
    count = 0
    for segment in range(segments):
        put(plain.subtour_of, segment, _NONE)
    for segment in range(segments):
        if item(plain.subtour_of, segment) != _NONE:
            continue
        vertex = item(plain.order, item(plain.cuts, segment))
        work.subtour_members[count] = vertex
        work.subtour_sizes[count] = 0
        before = item(links, (vertex, PREV))
        here = segment
        while item(plain.subtour_of, here) == _NONE:
            first = wrap(item(plain.cuts, wrap(here - 1, segments)) + 1, m)
            last = item(plain.cuts, here)
            put(plain.subtour_of, here, count)
            work.subtour_sizes[count] += wrap(last - first, m) + 1
            if first != last:
                enters_at_first = item(plain.position, vertex) == first
                end = last if enters_at_first else first
                inner = last - 1 if enters_at_first else first + 1
                before = item(plain.order, wrap(inner, m))
                vertex = item(plain.order, end)
            before, vertex = step_on(links, before, vertex)
            here = _segment_of(plain, segments, vertex)
        count += 1
    return count


@kernel
def _cheapest_trade(
    graph: Graph, plain: PlainChildren, links: np.ndarray, first: int, neighbours: Neighbours
) -> Trade:
    """The cheapest way to join the subtour of a vertex to another."""
    stamp = plain.state[_STAMP] = plain.state[_STAMP] + 1
    before = item(links, (first, PREV))
    a = first
    while item(plain.stamps, a) != stamp:
        put(plain.stamps, a, stamp)
        before, a = step_on(links, before, a)
    best = INFINITY
    trade = (_NONE, _NONE, _NONE, _NONE)
    everywhere = False
    while True:
        legs = (
            weight(graph, 0, a, item(links, (a, PREV))),
            weight(graph, 0, a, item(links, (a, NEXT))),
        )
        candidates = graph.m if everywhere else neighbours.width
        for rank in range(candidates):
            if everywhere:
                d = rank
                distance = weight(graph, 0, a, rank)
            else:
                d, distance = near(graph, neighbours, 0, a, rank)
            if distance - max(legs) >= best and not everywhere:
                break  # Lin and Kernighan's criterion: the trade's first half already loses.
            if item(plain.stamps, d) == stamp:
                continue
            for ends in range(4):  # A bit for which edge of a is cut, and one for which of d.
                b = item(links, (a, ends >> 1))
                c = item(links, (d, ends & 1))
                added = distance + weight(graph, 0, c, b) - legs[ends >> 1] - weight(graph, 0, c, d)
                if added < best:
                    best = added
                    trade = (a, b, c, d)
        before, a = step_on(links, before, a)
        if a == first and best < INFINITY:
            return trade
        everywhere = everywhere or a == first
