"""The yardstick: a textbook scalar Cluster Optimization, the unit that times are stated in.

It shares no code with the kernels, so that a change to them cannot move the unit.
"""

import time

import numba
import numpy as np

from gtsp_bench.bench.measure import Timed
from gtsp_bench.kernels.cache import cached_jit
from gtsp_bench.model.instance import Instance

_NEEDS_NO_WARM_UP_S = 0.05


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


def _cycles(weights: np.ndarray, starts: np.ndarray, order: np.ndarray, times: int) -> int:
    reach, total = np.zeros(len(weights), np.int64), 0
    for _ in range(times):
        total += _cycle(weights, starts, order, reach)
    return total


class Yardstick:
    """For an instance with 32-bit weights, from the first vertex of its smallest cluster."""

    def __init__(self, instance: Instance, tour: list[int]) -> None:
        vertices = np.concatenate(instance.clusters)
        sizes = np.array([len(members) for members in instance.clusters])
        order = instance.cluster_of[tour]
        self._arguments = (
            np.ascontiguousarray(instance.matrix()[np.ix_(vertices, vertices)], np.int32),
            np.concatenate(([0], np.cumsum(sizes))),
            np.roll(order, -sizes[order].argmin()),
        )
        self._cycles = cached_jit(_cycles)
        self.cost = self._cycles(*self._arguments, 1)

    def time(self, times: int = 100) -> float:
        began = time.perf_counter()
        self._cycles(*self._arguments, times)
        return (time.perf_counter() - began) / times

    def sample(self, timed: Timed, batch: int) -> float:
        """A run's time in yardsticks, which are taken just before and after it.

        Each gets several tries, since the other leaves the caches and the branch predictor cold.
        """
        before = min(self.time(), self.time())
        seconds = min(
            timed.time(batch) for _ in range(1 if timed.seconds > _NEEDS_NO_WARM_UP_S else 3)
        )
        return 2 * seconds / (before + min(self.time(), self.time()))
