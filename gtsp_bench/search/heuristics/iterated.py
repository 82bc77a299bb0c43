"""Iterated local search in its plainest form: a double bridge, a descent, and no step backwards."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

C = TypeVar("C", int, float)

LEAST_CLUSTERS = 4  # For a double bridge.

_DEFAULT_ROUNDS = 1000
_DRAWN_AT_ONCE = 256


def double_bridges(m: int, rng: np.random.Generator) -> Iterator[list[int]]:
    """The positions before which to cut: four distinct ones from 1 to m, all equally likely."""
    while True:
        drawn = np.sort(rng.integers(1, m + 1, (_DRAWN_AT_ONCE, 4)))
        yield from drawn[np.diff(drawn).all(axis=1)].tolist()


def iterate(
    descend: Callable[[np.ndarray], tuple[np.ndarray, C]],
    cycle: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[np.ndarray | None]:
    """The first local optimum, and then for each round the new best cycle, or None.

    A cycle repeats its first vertex at its end. A round that ties is kept too, so that the search
    can cross a plateau.
    """
    cycle, cost = descend(cycle)
    yield cycle
    m = len(cycle) - 1
    if m < LEAST_CLUSTERS:
        return
    for a, b, c, d in double_bridges(m, rng):
        kicked = np.concatenate((cycle[:a], cycle[c:d], cycle[b:c], cycle[a:b], cycle[d:]))
        found, found_cost = descend(kicked)
        if found_cost < cost:
            yield found
        else:
            yield None
        if found_cost <= cost:
            cycle = found
            cost = found_cost


def run_rounds(
    descend: Callable[[np.ndarray], tuple[np.ndarray, C]],
    cycle: np.ndarray,
    rng: np.random.Generator,
    rounds: int | None,
    has_expired: Callable[[], bool] | None,
    on_better: Callable[[np.ndarray], None],
) -> int:
    """Iterate for some rounds or until a time limit, whichever ends first. Returns the rounds."""
    if rounds is None and has_expired is None:
        rounds = _DEFAULT_ROUNDS
    for done, better in enumerate(iterate(descend, cycle, rng)):
        if better is not None:
            on_better(better)
        if done == rounds or (has_expired and has_expired()):
            break
    return done
