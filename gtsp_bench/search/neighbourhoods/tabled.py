"""A user's neighbourhood, read from a table of its moves, so that no user's code is compiled."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, side_count
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, part
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import lower_bound, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.listing.move_table import COUNT, PIECE_COUNT, RANK, SIDE, SLIDING, STRIDE
from gtsp_bench.search.neighbourhoods.sliding import NO_SCAN, Sliding, scan_along
from gtsp_bench.search.route import CANDIDATES, Move, Route, every_end


@inlined
def _end(row: np.ndarray, end: int, step: int) -> int:
    return item(row, end) + step * (item(row, SLIDING) >> end & 1)


@inlined
def _move_of(graph: Graph, row: np.ndarray, step: int) -> Move:
    """A move of a row. With symmetric weights, either direction of travel will do."""
    first = _end(row, 2, step), _end(row, 3, step)
    second = _end(row, 4, step), _end(row, 5, step)
    third = _end(row, 6, step), _end(row, 7, step)
    piece_count = item(row, PIECE_COUNT)
    return Move(
        before=_end(row, 0, step),
        after=_end(row, 1, step),
        piece_count=piece_count,
        pieces=(first, second, third),
        reselected=every_end(piece_count),
        side=min(item(row, SIDE), side_count(graph) - 1),
    )


@struct
class Tabled(NamedTuple):
    """Group x is the moves that the function listed for x.

    Its rows may interleave in that list. So the first improving move is the one of the least rank,
    and so is the best among equals.
    """

    stays: bool  # Try the same x again after a move.
    rows: np.ndarray
    starts: np.ndarray
    sliding: Sliding

    def group_count(self, graph: Graph) -> int:
        return len(self.starts) - 1

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        limit = best.cost
        best_rank = -1 if whole else INFINITY
        for index in range(item(self.starts, x), item(self.starts, x + 1)):
            row = part(self.rows, index)
            count = item(row, COUNT)
            stride = item(row, STRIDE)
            if not whole and item(row, RANK) + min(0, stride * (count - 1)) > best_rank:
                break
            move = _move_of(graph, row, 0)
            following = _move_of(graph, row, 1)
            scan, origin = scan_along(graph, bounds, self.sliding, move, following, count)
            step = 0
            while step < count:
                if origin != NO_SCAN:
                    widest = best.cost + (best_rank >= 0) if whole else limit
                    step = next_promising(bounds, scan, origin + step, origin + count, widest)
                    step -= origin
                    if step == count:
                        break
                rank = item(row, RANK) + step * stride
                wanted = best.cost + (rank < best_rank) if whole else limit
                move = _move_of(graph, row, step)
                step += 1
                if (whole or rank < best_rank) and lower_bound(graph, bounds, move) < wanted:
                    found = consider(graph, route, by, move, Choice(wanted, move))
                    if found.cost < wanted:
                        best = found
                        best_rank = rank
                if not whole and stride > 0 and rank >= best_rank:
                    break
            route.counts[CANDIDATES] += step
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1
