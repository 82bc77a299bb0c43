"""The greedy edge heuristic on strokes, for a first tour that knew only where they begin."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gtsp_bench.model.weights import Weights
from gtsp_bench.solver.nearest.space import Space
from gtsp_bench.solver.planning.twins import Strokes

_NEAREST = 6  # An end itself and its path's other end may be among them.
_STROKE_JUMP = 8  # Strokes are joined anew between edges of more than this many median edges.
_LEAST_STROKES = 8  # The fewest strokes between two such edges that are joined anew.


def rejoined(strokes: Strokes, tour: np.ndarray, is_stopped: Callable[[], bool]) -> np.ndarray:
    """The tour with each run of strokes joined anew, if that is shorter.

    The jumps between runs stay, since the order of clumps is what a greedy choice gets wrong.
    """
    legs = _legs(strokes, tour)
    runs = np.split(tour, np.flatnonzero(legs > _STROKE_JUMP * np.median(legs)) + 1)
    for index, run in enumerate(runs):
        if len(run) >= _LEAST_STROKES and not is_stopped():
            greedy = _greedy_path(strokes, run, is_stopped)
            runs[index] = min(run, greedy, key=lambda path: _legs(strokes, path).sum())
    return np.concatenate(runs)


def _legs(strokes: Strokes, run: np.ndarray) -> np.ndarray:
    return strokes.between_ends.between(strokes.partner[run[:-1]], run[1:]).astype(float)


class Paths:
    """Strokes that are being joined end to end. An end goes by the vertex that begins there."""

    def __init__(self, partner: np.ndarray, ends: np.ndarray) -> None:
        self._partner = dict(zip(ends.tolist(), partner[ends].tolist(), strict=True))
        self._joined: dict[int, int] = {}
        self.other_end = self._partner.copy()  # For loose ends only.

    def join(self, tail: int, head: int) -> None:
        first = self.other_end[tail]
        last = self.other_end[head]
        self._joined[tail] = head
        self._joined[head] = tail
        self.other_end[first] = last
        self.other_end[last] = first
        del self.other_end[tail], self.other_end[head]

    def join_loose(self, pairs: Iterator[tuple[int, int]]) -> None:
        """Join each pair that is still loose, and would close no cycle."""
        other_end = self.other_end
        for tail, head in pairs:
            if tail in other_end and head in other_end and head not in (tail, other_end[tail]):
                self.join(tail, head)

    def path_from(self, first: int) -> list[int]:
        path = [first]
        while (vertex := self._joined.get(self._partner[path[-1]], first)) != first:
            path.append(vertex)
        return path


def _greedy_path(strokes: Strokes, run: np.ndarray, is_stopped: Callable[[], bool]) -> np.ndarray:
    """Join the nearest loose ends until one path is left, from the first stroke to the last."""
    paths = Paths(strokes.partner, np.append(run, strokes.partner[run]))
    paths.join(strokes.partner[run[-1]], run[0])
    while len(paths.other_end) > 2:
        if is_stopped():
            return run
        paths.join_loose(near_pairs(strokes.between_ends, np.array(list(paths.other_end))))
    paths.join(*paths.other_end)
    return np.array(paths.path_from(run[0]))


def near_pairs(
    weights: Weights, ends: np.ndarray, farthest: float = math.inf
) -> Iterator[tuple[int, int]]:
    """Pairs of ends that lie near each other, the nearest first."""
    near = Space(weights, ends).nearest(ends, _NEAREST)
    # Ends that coincide all find the same few, so they are paired among themselves too.
    order = np.argsort(near[:, 0], kind="stable")
    alike = np.flatnonzero(np.diff(near[order, 0]) == 0)
    tails = np.append(np.repeat(ends, near.shape[1]), ends[order[alike]])
    heads = np.append(near, ends[order[alike + 1]])
    distances = weights.between(tails, heads)
    close = np.flatnonzero((distances <= farthest) & (tails != heads))
    by_weight = close[np.argsort(distances[close], kind="stable")]
    return zip(tails[by_weight].tolist(), heads[by_weight].tolist(), strict=True)
