"""The tour inside a kernel, by position, and the moves that rearrange it."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.structs import struct

# Work counts: moves considered, moves evaluated in full (no bound excluded them), moves made.
CANDIDATES, EVALUATED, MOVES = range(3)
COUNT_NAMES = ("candidates", "priced", "moves")


@struct
class Route(NamedTuple):
    """A tour by position. Position m repeats position 0, so the edge from p ends at p + 1."""

    order: np.ndarray  # The cluster at each position.
    vertices: np.ndarray
    counts: np.ndarray
    spare: np.ndarray


def new_route(graph: Graph) -> Route:
    order, vertices, spare = (integers(graph.m + 1) for _ in range(3))
    return Route(order, vertices, integers(len(COUNT_NAMES)), spare)


@kernel
def adopt(graph: Graph, route: Route, vertices: np.ndarray, first: int) -> None:
    """Make the route visit m vertices in turn, from the one at index `first`."""
    for position in range(graph.m + 1):
        index = first + position
        if index >= graph.m:
            index -= graph.m
        vertex = vertices[index]
        route.vertices[position] = vertex
        route.order[position] = graph.cluster_of[vertex]


@kernel
def position_of(order: np.ndarray, cluster: int) -> int:
    position = 0
    while order[position] != cluster:
        position += 1
    return position


@kernel
def rotate_to_smallest(graph: Graph, route: Route) -> None:
    for position in range(graph.m):
        route.spare[position] = route.vertices[position]
    adopt(graph, route, route.spare, position_of(route.order, graph.smallest))


Piece = tuple[int, int]
NO_PIECE = (0, 0)

# A move's ends are the positions at its cut edges. These are their bits in a set of them.
BEFORE, AFTER, FIRST_OF_1, LAST_OF_1, FIRST_OF_2, LAST_OF_2, FIRST_OF_3, LAST_OF_3 = (
    1 << end for end in range(8)
)


class Move(NamedTuple):
    """The positions between `before` and `after`, put back as up to three pieces.

    A piece is the positions from its first number to its second, backwards if the second is
    smaller. Position 0 never moves. This is the move with before = 1, after = 7 and the pieces (5,
    6) and (4, 2):

        0  1 | 2  3  4  5  6 | 7      becomes      0  1 | 5  6 | 4  3  2 | 7
    """

    before: int
    after: int
    piece_count: int
    pieces: tuple[Piece, Piece, Piece]
    reselected: int  # The ends that a Local adaptation frees.
    side: int  # On side 1, the rearranged tour is then travelled backwards.


@inlined
def no_move() -> Move:
    pieces = (NO_PIECE, NO_PIECE, NO_PIECE)
    return Move(before=0, after=1, piece_count=0, pieces=pieces, reselected=0, side=0)


@inlined
def every_end(piece_count: int) -> int:
    return (FIRST_OF_1 << 2 * piece_count) - 1


@inlined
def end_of(move: Move, ends: int) -> int:
    """The position of the lowest end in a set of them."""
    if ends & (BEFORE | AFTER):
        return move.before if ends & BEFORE else move.after
    index = trailing_zeros(ends) - 2
    first, last = move.pieces[index >> 1]
    return last if index & 1 else first


@inlined
def new_position(move: Move, position: int) -> int:
    """Where the move puts a position, before any change of direction."""
    filled = move.before + 1
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        if min(first, last) <= position <= max(first, last):
            return filled + abs(position - first)
        filled += abs(last - first) + 1
    return position


@inlined
def old_position(move: Move, position: int) -> int:
    """The inverse of `new_position`."""
    offset = position - move.before - 1
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        if 0 <= offset <= abs(last - first):
            return first + offset if first <= last else first - offset
        offset -= abs(last - first) + 1
    return position


@inlined
def whole_tour(graph: Graph) -> Piece:
    """All the positions that a move can change."""
    return 1, graph.m - 1


@inlined
def rearranged(move: Move, source: np.ndarray, target: np.ndarray) -> None:
    """Write the moved positions of `source` to their new places in `target`."""
    filled = move.before + 1
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        direction = 1 if first <= last else -1
        position = first
        while position != last + direction:
            put(target, filled, item(source, position))
            filled += 1
            position += direction


@kernel
def apply(graph: Graph, route: Route, move: Move) -> Piece:
    """Make the move. Returns the first and the last position that changed."""
    order = route.order
    vertices = route.vertices
    cluster_of = graph.cluster_of
    spare = route.spare
    rearranged(move, vertices, spare)
    for position in range(move.before + 1, move.after):
        vertex = item(spare, position)
        put(vertices, position, vertex)
        put(order, position, item(cluster_of, vertex))
    if move.side == 0:
        return move.before + 1, move.after - 1
    for position in range(1, (graph.m + 1) // 2):
        mirror = graph.m - position
        order[position], order[mirror] = order[mirror], order[position]
        vertices[position], vertices[mirror] = vertices[mirror], vertices[position]
    return whole_tour(graph)
