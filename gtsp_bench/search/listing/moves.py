"""Calling a user's function for its moves, and checking that each is a rearrangement."""

import array
import itertools
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.search.listing.move_table import (
    MOST_PIECES,
    AlikeMoves,
    MoveTable,
    Rejoining,
    table_of,
)

MOST_MOVES = 20_000_000  # For one m.

_BATCH = 1 << 17  # Of moves, which are held at once.
_SILENT_S = 2  # A longer listing shows a progress bar.

MoveFunction = Callable[[int, int], Iterable[Sequence[tuple[int, int]]]]


class _Listed(NamedTuple):
    """Some moves as they were given: each one's x and piece count, and all their pieces' ends."""

    groups: array.array
    piece_counts: array.array
    ends: array.array


def _empty_batch() -> _Listed:
    return _Listed(array.array("i"), array.array("i"), array.array("i"))


def tables_of(name: str, function: MoveFunction, sizes: Iterable[int]) -> dict[int, MoveTable]:
    """A neighbourhood's table for each m. It counts the moves first, which takes no memory."""
    from tqdm import tqdm

    counts = {m: _count(name, function, m) for m in sorted(set(sizes), reverse=True)}
    with tqdm(
        desc=f"Listing the moves of {name}",
        total=sum(counts.values()),
        unit_scale=True,
        delay=_SILENT_S,
        leave=False,
        disable=None,  # Only on a terminal.
    ) as bar:
        return {m: table_of(_by_rejoining(name, function, m, bar.update)) for m in counts}


def moves_at(name: str, function: MoveFunction, m: int, x: int) -> Iterable:
    moves = function(m, x)
    if not isinstance(moves, Iterable):
        raise GtspError(f"{name} must yield its moves, but gave {moves!r} for m = {m}, x = {x}.")
    return moves


def _count(name: str, function: MoveFunction, m: int) -> int:
    moves = itertools.chain.from_iterable(moves_at(name, function, m, x) for x in range(m))
    count = sum(1 for _ in itertools.islice(moves, MOST_MOVES + 1))
    if count > MOST_MOVES:
        raise GtspError(
            f"{name} has over {MOST_MOVES:,} moves for m = {m}, which is the limit. "
            "Shorten its range, or leave out instances of that size."
        )
    return count


def _refusal(name: str, m: int, x: int, move: object, reason: str) -> GtspError:
    return GtspError(f"{name} has the move {reprlib.repr(move)} for m = {m}, x = {x}. {reason}")


def _batches(name: str, function: MoveFunction, m: int) -> Iterator[_Listed]:
    listed = groups, piece_counts, ends = _empty_batch()
    for x in range(m):
        for move in moves_at(name, function, m, x):
            try:
                piece_counts.append(len(move))
                for first, last in move:
                    ends.append(first)
                    ends.append(last)
            except (TypeError, ValueError, OverflowError):
                reason = "A move is a tuple of pieces, each of two positions, as ((y, x + 1),) is."
                raise _refusal(name, m, x, move, reason) from None
            if not 0 < len(move) <= MOST_PIECES:
                raise _refusal(name, m, x, move, f"A move has 1 to {MOST_PIECES} pieces.")
            groups.append(x)
            if len(groups) == _BATCH:
                yield listed
                listed = groups, piece_counts, ends = _empty_batch()
    yield listed


def _by_rejoining(
    name: str, function: MoveFunction, m: int, advance: Callable[[int], object]
) -> Iterator[AlikeMoves]:
    done = 0
    for listed in _batches(name, function, m):
        groups, piece_counts, ends = map(np.array, listed)
        offsets = np.cumsum(piece_counts) - piece_counts
        for count in np.unique(piece_counts):
            chosen = np.flatnonzero(piece_counts == count)
            pieces = ends.reshape(-1, 2)[offsets[chosen, None] + np.arange(count)]
            yield from _alike(name, m, groups[chosen], done + chosen, pieces)
        done += len(groups)
        advance(len(groups))


def _alike(
    name: str, m: int, groups: np.ndarray, ranks: np.ndarray, pieces: np.ndarray
) -> Iterator[AlikeMoves]:
    """Moves with one number of pieces, sorted by their rejoinings."""
    firsts, lasts = pieces.T  # By piece and move.
    lows = np.minimum(firsts, lasts)
    highs = np.maximum(firsts, lasts)
    cuts = np.vstack((groups, np.sort(highs, axis=0)))
    is_valid = (np.sort(lows, axis=0) == cuts[:-1] + 1).all(axis=0) & (cuts[-1] < groups + m)
    if not is_valid.all():
        index = is_valid.argmin()
        x = int(groups[index])
        reason = (
            f"It is no rearrangement: its pieces must hold each position from {x + 1} on just "
            f"once, without a gap, and none past {x + m - 1}."
        )
        raise _refusal(name, m, x, tuple(map(tuple, pieces[index].tolist())), reason)

    segments = (lows[:, None] > lows).sum(axis=1)
    is_backwards = firsts > lasts
    wrapped = (cuts >= m).sum(axis=0)
    codes = np.ravel_multi_index((wrapped, *(2 * segments + is_backwards)), [8] * len(cuts))
    narrow = np.min_scalar_type(-2 * m)  # Sorting is far quicker in 16 bits.
    for code in np.flatnonzero(np.bincount(codes)):
        chosen = np.flatnonzero(codes == code)
        one = chosen[0]
        order = zip(segments[:, one].tolist(), is_backwards[:, one].tolist(), strict=True)
        rejoining = Rejoining(tuple(order))
        turned_cuts = np.roll(cuts[:, chosen] % m, wrapped[one], axis=0)
        yield AlikeMoves(
            rejoining.turned(int(wrapped[one])),
            groups[chosen].astype(narrow),
            ranks[chosen],
            turned_cuts.astype(narrow),
        )
