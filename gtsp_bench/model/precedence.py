"""Precedence constraints: rules that one cluster comes before another, from a route's first stop.

An order is an array of all the clusters, as a route visits them.
"""

import graphlib
import heapq
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

_MOST_REDUCED = 5000  # Clusters. The reduction takes a bit for each pair of them.


class Precedence:
    """Only `circle` may be asked of rules that are circular.

    Attributes:
        rules: A row for each rule, with the cluster that comes before and the one that comes after.
    """

    def __init__(self, m: int, rules: ArrayLike) -> None:
        pairs = np.asarray(rules, np.int64).reshape(-1, 2)
        _, firsts = np.unique(pairs[:, 0] * m + pairs[:, 1], return_index=True)
        self.m = m
        self.rules = pairs[np.sort(firsts)]

    @cached_property
    def successors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in range(self.m)]
        for before, after in self.rules.tolist():
            found[before].append(after)
        return found

    @property
    def sources(self) -> np.ndarray:
        """The clusters that may come first."""
        return np.setdiff1d(np.arange(self.m), self.rules[:, 1])

    @property
    def sinks(self) -> np.ndarray:
        """The clusters that may come last."""
        return np.setdiff1d(np.arange(self.m), self.rules[:, 0])

    def circle(self) -> list[int]:
        """Clusters of which each must come before the next, back to the first; or none."""
        try:
            graphlib.TopologicalSorter(dict(enumerate(self.successors))).prepare()
        except graphlib.CycleError as error:
            return list(reversed(error.args[1]))
        return []

    def positions_in(self, order: np.ndarray) -> np.ndarray:
        """A row for each rule, with the positions of its two clusters in an order."""
        return np.argsort(order)[self.rules]

    def first_broken(self, order: np.ndarray) -> tuple[int, int] | None:
        before, after = self.positions_in(order).T
        broken = self.rules[before > after]
        if len(broken):
            return tuple(broken[0].tolist())
        return None

    def rotation(self, order: np.ndarray) -> int:
        """The first position from which a cycle obeys the rules, or 0 if there is none."""
        before, after = self.positions_in(order).T
        # A route cannot begin on the way from a rule's first cluster to its second.
        changes = np.bincount(before + 1, minlength=self.m + 1)
        changes -= np.bincount(after + 1, minlength=self.m + 1)
        broken = np.count_nonzero(before > after) + np.cumsum(changes[:-1])
        return int(np.argmax(broken == 0))

    def repair(self, order: np.ndarray) -> np.ndarray:
        """An order's positions, rearranged so that each cluster waits for those before it."""
        if self.first_broken(order) is None:
            return np.arange(self.m)
        clusters = order.tolist()
        position_of = np.argsort(order).tolist()
        waiting = np.bincount(self.rules[:, 1], minlength=self.m).tolist()
        ready = sorted(position_of[cluster] for cluster in self.sources)
        positions = []
        while ready:
            positions.append(heapq.heappop(ready))
            for after in self.successors[clusters[positions[-1]]]:
                waiting[after] -= 1
                if not waiting[after]:
                    heapq.heappush(ready, position_of[after])
        return np.array(positions)

    def _descendants(self) -> tuple[list[int], list[int]]:
        """By cluster, a bit for each one that follows it; and for each that does so indirectly."""
        every = [0] * self.m
        indirect = [0] * self.m
        for cluster in self.repair(np.arange(self.m))[::-1].tolist():
            for after in self.successors[cluster]:
                indirect[cluster] |= every[after]
                every[cluster] |= every[after] | 1 << after
        return every, indirect

    def closure(self) -> np.ndarray:
        """A matrix of whether one cluster comes before another, by any chain of rules."""
        width = (self.m + 7) // 8
        every, _ = self._descendants()
        rows = np.frombuffer(b"".join(bits.to_bytes(width, "little") for bits in every), np.uint8)
        return np.unpackbits(rows.reshape(self.m, width), 1, self.m, "little").astype(bool)

    @cached_property
    def reduced(self) -> "Precedence":
        """The same constraints without the rules that follow from others, in ascending order."""
        rules = sorted(self.rules.tolist())
        if self.m <= _MOST_REDUCED:
            _, indirect = self._descendants()
            rules = [
                (before, after) for before, after in rules if not indirect[before] >> after & 1
            ]
        return Precedence(self.m, rules)

    def with_first(self, cluster: int) -> "Precedence":
        added = [(cluster, other) for other in self.sources.tolist() if other != cluster]
        return Precedence(self.m, [*self.rules.tolist(), *added])

    def with_last(self, cluster: int) -> "Precedence":
        """The cluster may be a new one, with the next number."""
        added = [(other, cluster) for other in self.sinks.tolist() if other != cluster]
        return Precedence(max(self.m, cluster + 1), [*self.rules.tolist(), *added])
