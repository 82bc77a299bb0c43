"""The table of a neighbourhood's moves, in which a run of moves whose cuts slide is one row."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gtsp_bench import limits

MOST_PIECES = 3

# A row begins with the eight ends of its first move, in the order of `Move`. SLIDING has a bit for
# each of those that the next move has one position further on. A move's rank is its place in the
# function's list: the first has RANK, and each next one STRIDE more.
PIECE_COUNT, SIDE, SLIDING, COUNT, RANK, STRIDE = range(8, 14)
_COLUMNS = 14
_SAMPLED_MOVES = 5000  # By so many, the cuts that are to slide are chosen.


class MoveTable(NamedTuple):
    """The rows of x are those from starts[x] up to starts[x + 1], by their least ranks.

    It ends with the last x that has any.
    """

    rows: np.ndarray
    starts: np.ndarray


class Rejoining(NamedTuple):
    """What a move does with the segments between its cuts, which count from 0.

    Attributes:
        pieces: The segments in their new order, each with whether it runs backwards.
        side: 1 if the segment outside the cuts runs backwards too, as seen from those pieces.
    """

    pieces: tuple[tuple[int, bool], ...]
    side: int = 0

    def turned(self, wrapped: int) -> "Rejoining":
        """The same move if its last cuts wrap round, told so that position 0 stays."""
        segments = len(self.pieces) + 1
        cycle = [*self.pieces, (segments - 1, False)]
        cycle = [((segment + wrapped) % segments, backwards) for segment, backwards in cycle]
        side = (segments - 1, True) in cycle
        if side:
            cycle = [(segment, not backwards) for segment, backwards in reversed(cycle)]
        outside = cycle.index((segments - 1, False))
        return Rejoining((*cycle[outside + 1 :], *cycle[:outside]), int(side))


class AlikeMoves(NamedTuple):
    """Some moves of one rejoining.

    Attributes:
        cuts: A column for each move, with the ascending positions after which it cuts the tour.
    """

    rejoining: Rejoining
    groups: np.ndarray  # The x of each.
    ranks: np.ndarray
    cuts: np.ndarray


def table_of(batches: Iterable[AlikeMoves]) -> MoveTable:
    rows = [np.empty((0, _COLUMNS), np.int32)]
    groups = [np.empty(0, int)]
    size = 0
    for moves in batches:
        slides = min(_ways_to_slide(moves), key=lambda way: _sampled_run_count(moves, way))
        order, firsts = _runs(moves, slides)
        size += 4 * _COLUMNS * len(firsts)
        limits.require_memory(3 * size, "The table of this neighbourhood's moves")
        rows.append(_rows(moves, slides, order, firsts))
        groups.append(moves.groups[order[firsts]])
    table = np.concatenate(rows)
    group_of = np.concatenate(groups)
    least_ranks = table[:, RANK] + np.minimum(0, table[:, STRIDE] * (table[:, COUNT] - 1))
    order = np.argsort(least_ranks, kind="stable")
    return MoveTable(table[order], np.append(0, np.cumsum(np.bincount(group_of))))


def _ways_to_slide(moves: AlikeMoves) -> Iterator[np.ndarray]:
    """A 1 for each cut that slides. The cut at x does not."""
    for way in itertools.product((0, 1), repeat=len(moves.cuts)):
        if 0 < sum(way) < len(way):
            yield np.array(way, moves.cuts.dtype)


def _sampled_run_count(moves: AlikeMoves, slides: np.ndarray) -> int:
    sample = AlikeMoves(moves.rejoining, *(each[..., :_SAMPLED_MOVES] for each in moves[1:]))
    _, firsts = _runs(sample, slides)
    return len(firsts)


def _runs(moves: AlikeMoves, slides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order that puts the moves of each run side by side, and where each run begins in it."""
    step = moves.cuts[slides.argmax()]
    fixed = np.vstack((moves.cuts - slides[:, None] * step, moves.groups))
    order = np.lexsort((step, *fixed))
    follows = (np.diff(step[order]) == 1) & ~np.diff(fixed[:, order]).any(axis=0)
    strides = np.diff(moves.ranks[order])
    follows[1:] &= ~follows[:-1] | (strides[1:] == strides[:-1])
    return order, np.flatnonzero(np.append(True, ~follows))


def _rows(
    moves: AlikeMoves, slides: np.ndarray, order: np.ndarray, firsts: np.ndarray
) -> np.ndarray:
    rows = np.zeros((len(firsts), _COLUMNS), np.int32)
    ends = [(0, 0), (len(slides) - 1, 1)]  # Each is a cut, and 1 for the position after it.
    for segment, backwards in moves.rejoining.pieces:
        piece = [(segment, 1), (segment + 1, 0)]
        oriented = reversed(piece) if backwards else piece
        ends += oriented
    for column, (cut, offset) in enumerate(ends):
        rows[:, column] = moves.cuts[cut, order[firsts]] + offset
        rows[:, SLIDING] |= int(slides[cut]) << column
    ranks = moves.ranks[order]
    counts = np.diff(firsts, append=len(order))
    rows[:, PIECE_COUNT] = len(moves.rejoining.pieces)
    rows[:, SIDE] = moves.rejoining.side
    rows[:, COUNT] = counts
    rows[:, RANK] = ranks[firsts]
    rows[:, STRIDE] = ranks[firsts + (counts > 1)] - ranks[firsts]
    return rows
