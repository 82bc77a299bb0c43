"""Where a removed cluster could go, found by a hashed grid of the tour's stops.

Each vertex of the cluster is tried beside the stops in the two by two cells around it, which are
called its block here. In space and on the globe, a block is two cells high as well. The cluster's
old place is tried too, however far its vertices are from it.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import (
    ABSENT,
    LEG,
    NEXT,
    PREV,
    VERTEX,
    LinkedTour,
    at,
)
from gtsp_bench.solver.ruin_recreate.points.point_graph import PointGraph, first_from
from gtsp_bench.solver.ruin_recreate.ranks import Ranks, allows, default_place
from gtsp_bench.solver.ruin_recreate.ruin import Ruin

_NONE = -1
_STRIDES = (1, 2731, 140_891)  # What a step along each axis adds to a cell's number.
_LEAST_CELLS = 1 << 14
_MOST_NEAR = 40  # The stops of a block that are looked at, since all may lie at one point.
_LONGEST_REVERSAL = 1000
_DUMMY_TRIES = 32
_LEAST_DEPTH = 0.05

Placement = tuple[int, int, int]  # What it adds, the cluster after which, and the vertex.


@struct
class GridIndex(NamedTuple):
    steps: np.ndarray  # From the first cell of a block to each of its cells.
    cells: np.ndarray  # By vertex.
    blocks: np.ndarray  # By vertex: the first cell of its block.
    heads: np.ndarray  # By cell: the first of the clusters whose stops are in it.
    counts: np.ndarray  # By block: its stops.
    following: np.ndarray  # By cluster: the next one in its cell.
    listed: np.ndarray  # By cluster: the vertex with which it is in the grid, if any.
    near: np.ndarray
    distances: np.ndarray
    blink: int

    def refresh(self, graph: PointGraph, tour: LinkedTour, cluster: int) -> None:
        vertex = at(tour, cluster, VERTEX)
        if vertex != item(self.listed, cluster) and vertex != graph.dummy:
            _move(self, cluster, vertex)

    def accept_vertex(self, graph: PointGraph, tour: LinkedTour, cluster: int) -> None:
        pass

    def list_nearby(
        self, graph: PointGraph, tour: LinkedTour, centre: int, nearby: np.ndarray
    ) -> int:
        count = _gather(self, centre)
        for index in range(count):
            self.distances[index] = graph.between(at(tour, self.near[index], VERTEX), centre)
        for rank in range(min(count, len(nearby))):
            nearest = 0
            for index in range(1, count):
                if item(self.distances, index) < item(self.distances, nearest):
                    nearest = index
            nearby[rank] = self.near[nearest]
            self.distances[nearest] = INFINITY
        return min(count, len(nearby))

    def recreate(
        self,
        graph: PointGraph,
        tour: LinkedTour,
        ruin: Ruin,
        index: int,
        rng: np.ndarray,
        ranks: Ranks | None,
    ) -> None:
        _, place, vertex = _best_insertion(graph, tour, self, item(ruin.removed, index), rng, ranks)
        linked_tour.link_after(graph, tour, place, vertex)

    def reverse(self, graph: PointGraph, tour: LinkedTour, a: int, limit: int) -> None:
        chosen = a
        if not graph.is_symmetric:
            return
        for index in range(_gather(self, at(tour, a, VERTEX))):
            added = linked_tour.two_opt_change(graph, tour, a, item(self.near, index))
            if added < limit:
                limit = added
                chosen = item(self.near, index)
        if chosen != a:
            linked_tour.reverse_shorter_side(graph, tour, a, chosen, _LONGEST_REVERSAL)


def axis_count(graph: PointGraph) -> int:
    """The axes of the grid: the third too, unless the points hardly spread along it."""
    widths = graph.entries.max(axis=0)
    return 3 if len(widths) > 2 and widths[2] > _LEAST_DEPTH * widths[1] else 2


def new_grid_index(graph: PointGraph, blink: int) -> GridIndex:
    """A grid that is of no use until `set_cell_size` has been called."""
    cell_count = max(_LEAST_CELLS, 4 << graph.m.bit_length())
    cells, blocks = np.zeros((2, len(graph.cluster_of)), np.int32)
    heads, counts = np.zeros((2, cell_count), np.int32)
    following, listed = np.zeros((2, graph.m), np.int32)
    near = integers(_MOST_NEAR)
    distances = integers(_MOST_NEAR)
    corners = itertools.product(*((0, stride) for stride in _STRIDES[: axis_count(graph)][::-1]))
    steps = np.array(list(map(sum, corners)))
    return GridIndex(steps, cells, blocks, heads, counts, following, listed, near, distances, blink)


def set_cell_size(graph: PointGraph, grid: GridIndex, size: float) -> None:
    """Lay the cells out anew, and empty them. The next restart of the trials fills them."""
    for numbers, offset in ((grid.cells, 0.0), (grid.blocks, 0.5)):
        axes = axis_count(graph)
        indices = np.floor(graph.entries[:, :axes] / size - offset).astype(np.int64)
        numbers[:] = indices @ _STRIDES[:axes] & (len(grid.heads) - 1)
    grid.heads[:] = _NONE
    grid.counts[:] = 0
    grid.listed[:] = ABSENT


@kernel
def _move(grid: GridIndex, cluster: int, vertex: int) -> None:
    old = item(grid.listed, cluster)
    mask = len(grid.heads) - 1
    if old != ABSENT:
        cell = item(grid.cells, old)
        other = item(grid.heads, cell)
        if other == cluster:
            put(grid.heads, cell, item(grid.following, cluster))
        else:
            while item(grid.following, other) != cluster:
                other = item(grid.following, other)
            put(grid.following, other, item(grid.following, cluster))
        for step in grid.steps:
            put(grid.counts, (cell - step) & mask, item(grid.counts, (cell - step) & mask) - 1)
    if vertex != ABSENT:
        cell = item(grid.cells, vertex)
        put(grid.following, cluster, item(grid.heads, cell))
        put(grid.heads, cell, cluster)
        for step in grid.steps:
            put(grid.counts, (cell - step) & mask, item(grid.counts, (cell - step) & mask) + 1)
    put(grid.listed, cluster, vertex)


@inlined
def _gather(grid: GridIndex, vertex: int) -> int:
    """List the clusters whose stops are in a vertex's block. Returns how many."""
    count = 0
    for step in grid.steps:
        cluster = item(grid.heads, (item(grid.blocks, vertex) + step) & (len(grid.heads) - 1))
        while cluster != _NONE and count < _MOST_NEAR:
            put(grid.near, count, cluster)
            cluster = item(grid.following, cluster)
            count = count + 1
    return count


@inlined
def _added(graph: PointGraph, tour: LinkedTour, place: int, vertex: int) -> int:
    tail = at(tour, place, VERTEX)
    head = at(tour, at(tour, place, NEXT), VERTEX)
    return graph.between(tail, vertex) + graph.between(vertex, head) - at(tour, place, LEG)


@kernel
def _best_insertion(
    graph: PointGraph,
    tour: LinkedTour,
    grid: GridIndex,
    cluster: int,
    rng: np.ndarray,
    ranks: Ranks | None,
) -> Placement:
    old_place = default_place(tour, ranks, cluster)
    old_vertex = item(tour.kept, (cluster, VERTEX))
    best = _added(graph, tour, old_place, old_vertex), old_place, old_vertex
    if old_vertex == graph.dummy:
        for _ in range(_DUMMY_TRIES):
            place = below(rng, graph.m)
            if at(tour, place, VERTEX) != ABSENT and allows(tour, ranks, place):
                added = _added(graph, tour, place, old_vertex)
                best = (added, place, old_vertex) if added < best[0] else best
        return best
    if not below(rng, grid.blink):
        best = INFINITY, old_place, old_vertex
    for vertex in range(item(graph.starts, cluster), item(graph.starts, cluster + 1)):
        if item(grid.counts, item(grid.blocks, vertex)):
            best = _best_beside_stops(graph, tour, grid, vertex, best, rng, ranks)
    return best if best[0] == INFINITY else _best_at(graph, tour, cluster, old_place, best)


@inlined
def _best_beside_stops(
    graph: PointGraph,
    tour: LinkedTour,
    grid: GridIndex,
    vertex: int,
    best: Placement,
    rng: np.ndarray,
    ranks: Ranks | None,
) -> Placement:
    least, _, _ = best
    for index in range(_gather(grid, vertex)):
        stop = item(grid.near, index)
        before = at(tour, stop, PREV)
        here = at(tour, stop, VERTEX)
        into = graph.between(here, vertex)
        # An edge is worth cutting only if one of its ends is this near, and that end finds it.
        reach = 2 * into - least if graph.is_symmetric else into - least
        if reach < at(tour, stop, LEG) and allows(tour, ranks, stop):
            onward = graph.between(vertex, at(tour, at(tour, stop, NEXT), VERTEX))
            if into + onward - at(tour, stop, LEG) < least and below(rng, grid.blink):
                least = into + onward - at(tour, stop, LEG)
                best = least, stop, vertex
        if reach < at(tour, before, LEG) and allows(tour, ranks, before):
            out_of = into if graph.is_symmetric else graph.between(vertex, here)
            added = graph.between(at(tour, before, VERTEX), vertex) + out_of - at(tour, before, LEG)
            if added < least and below(rng, grid.blink):
                least = added
                best = least, before, vertex
    return best


@inlined
def _best_at(
    graph: PointGraph, tour: LinkedTour, cluster: int, place: int, best: Placement
) -> Placement:
    """Try the vertices at one place. Only those in a strip of the map can be better."""
    least, _, _ = best
    tail = at(tour, place, VERTEX)
    head = at(tour, at(tour, place, NEXT), VERTEX)
    east = item(graph.exits, (tail, 0))
    half_width = float(least + at(tour, place, LEG))
    if max(tail, head) == graph.dummy:
        half_width = INFINITY
    elif graph.is_symmetric:
        east = (east + item(graph.entries, (head, 0))) / 2
        half_width = half_width / 2
    for vertex in range(
        first_from(graph, cluster, east - half_width), item(graph.starts, cluster + 1)
    ):
        if item(graph.entries, (vertex, 0)) > east + half_width:
            break
        added = _added(graph, tour, place, vertex)
        if added < least:
            least = added
            best = least, place, vertex
    return best
