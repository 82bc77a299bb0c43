"""The greedy edge heuristic on strokes, for a first tour that knew only where they begin."""

from collections.abc import Callable, Iterator

import numpy as np

from gtsp_bench.model.weights import Weights
from gtsp_bench.solver.parameters import DecompositionParameters
from gtsp_bench.solver.space import Space
from gtsp_bench.solver.strokes import Strokes

_NEAREST = 6  # An end itself and its path's other end may be among them.


def rejoined(
    strokes: Strokes,
    tour: np.ndarray,
    parameters: DecompositionParameters,
    is_stopped: Callable[[], bool],
) -> np.ndarray:
    """The tour with each run of strokes joined anew, if that is shorter.

    The jumps between runs stay, since the order of clumps is what a greedy choice gets wrong.
    """
    legs = _legs(strokes, tour)
    runs = np.split(tour, np.flatnonzero(legs > parameters.stroke_jump * np.median(legs)) + 1)
    for index, run in enumerate(runs):
        if len(run) >= parameters.least_strokes and not is_stopped():
            greedy = _greedy_path(strokes, run, is_stopped)
            runs[index] = min(run, greedy, key=lambda path: _legs(strokes, path).sum())
    return np.concatenate(runs)


def _legs(strokes: Strokes, run: np.ndarray) -> np.ndarray:
    return strokes.between_ends.between(strokes.partner[run[:-1]], run[1:]).astype(float)


def _greedy_path(strokes: Strokes, run: np.ndarray, is_stopped: Callable[[], bool]) -> np.ndarray:
    """Join the nearest loose ends until one path is left, from the first stroke to the last."""
    ends = np.append(run, strokes.partner[run]).tolist()
    other_end = dict(zip(ends, strokes.partner[ends].tolist(), strict=True))  # Loose ends only.
    joined: dict[int, int] = {}

    def join(tail: int, head: int) -> None:
        first = other_end[tail]
        last = other_end[head]
        joined[tail] = head
        joined[head] = tail
        other_end[first] = last
        other_end[last] = first
        del other_end[tail], other_end[head]

    join(ends[-1], ends[0])
    while len(other_end) > 2:
        if is_stopped():
            return run
        for tail, head in _near_pairs(strokes.between_ends, np.array(list(other_end))):
            if tail in other_end and head in other_end and head not in (tail, other_end[tail]):
                join(tail, head)
    join(*other_end)
    path = ends[:1]
    while len(path) < len(run):
        path.append(joined[strokes.partner[path[-1]]])
    return np.array(path)


def _near_pairs(weights: Weights, ends: np.ndarray) -> Iterator[tuple[int, int]]:
    """Pairs of ends that lie near each other, the nearest first."""
    near = Space(weights, ends).nearest(ends, _NEAREST)
    # Ends that coincide all find the same few, so they are paired among themselves too.
    order = np.argsort(near[:, 0], kind="stable")
    twins = np.flatnonzero(np.diff(near[order, 0]) == 0)
    tails = np.append(np.repeat(ends, near.shape[1]), ends[order[twins]])
    heads = np.append(near, ends[order[twins + 1]])
    by_weight = np.argsort(weights.between(tails, heads), kind="stable")
    return zip(tails[by_weight].tolist(), heads[by_weight].tolist(), strict=True)
