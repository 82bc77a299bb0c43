"""Iterated local search in its plainest form: a double bridge, a descent, and no step backwards."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from gtsp_bench.search.heuristics.runner import Runner

C = TypeVar("C", int, float)

LEAST_CLUSTERS = 4  # For a double bridge.
DEFAULT_ROUNDS = 1000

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


def iterated_tour(
    runner: "Runner",
    initial: Iterable[int] | None,
    rounds: int | None,
    seconds: float | None,
    seed: int,
) -> list[int]:
    """The best tour after some rounds or some seconds, whichever end first."""
    deadline = time.perf_counter() + (seconds or math.inf)
    if rounds is None and seconds is None:
        rounds = DEFAULT_ROUNDS
    best = runner.cycle_of(runner.run(initial))
    for done, better in enumerate(iterate(runner.improve, best, np.random.default_rng(seed))):
        if better is not None:
            best = better
        if done == rounds or time.perf_counter() >= deadline:
            break
    return runner.tour_of(best)
