"""The yardstick: a textbook scalar Cluster Optimization, the unit that times are stated in.

It shares no code with the kernels, so that a change to them cannot move the unit.
"""

import math
import time
from collections.abc import Callable

import numba
import numpy as np

from gtsp_bench.bench.contenders.contender import Prepared, TimedTour
from gtsp_bench.model.instance import Instance

_IS_WARM_S = 0.05  # A run this long needs no warm-up.


@numba.njit
def _cycle(weights: np.ndarray, starts: np.ndarray, order: np.ndarray, reach: np.ndarray) -> int:
    origin = starts[order[0]]
    reach[origin] = 0
    tails = range(origin, origin + 1)
    for layer in range(1, len(order)):
        heads = range(starts[order[layer]], starts[order[layer] + 1])
        for head in heads:
            shortest = 1 << 60
            for tail in tails:
                shortest = min(shortest, reach[tail] + weights[tail, head])
            reach[head] = shortest
        tails = heads
    shortest = 1 << 60
    for tail in tails:
        shortest = min(shortest, reach[tail] + weights[tail, origin])
    return shortest


@numba.njit
def _cycles(weights: np.ndarray, starts: np.ndarray, order: np.ndarray, times: int) -> int:
    reach = np.zeros(len(weights), np.int64)
    total = 0
    for _ in range(times):
        total += _cycle(weights, starts, order, reach)
    return total


class Yardstick:
    """CO of one tour, from the first vertex of the smallest cluster. Weights must fit 32 bits."""

    def __init__(self, instance: Instance, tour: list[int]) -> None:
        vertices = np.concatenate(instance.clusters)
        sizes = np.array([len(members) for members in instance.clusters])
        order = instance.cluster_of[tour]
        self._arguments = (
            np.ascontiguousarray(instance.matrix()[np.ix_(vertices, vertices)], np.int32),
            np.concatenate(([0], np.cumsum(sizes))),
            np.roll(order, -sizes[order].argmin()),
        )
        self.cost = _cycles(*self._arguments, 1)

    def time(self, times: int = 100) -> float:
        began = time.perf_counter()
        _cycles(*self._arguments, times)
        return (time.perf_counter() - began) / times

    def sampler(self, prepared: Prepared, first: TimedTour, seconds: float) -> Callable[[], float]:
        """A function that times a batch of runs in yardsticks, taken just before and after it.

        Each gets several tries, since the other leaves the caches and the branch predictor cold.
        """
        batch = 1 if first.seconds >= seconds else math.ceil(seconds / prepared.time(4))
        tries = 1 if first.seconds > _IS_WARM_S else 3

        def sample() -> float:
            before = min(self.time(), self.time())
            taken = min(prepared.time(batch) for _ in range(tries))
            return 2 * taken / (before + min(self.time(), self.time()))

        return sample
