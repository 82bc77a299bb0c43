"""The subsets of clusters that a path can have visited, in layers by their size."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.model.precedence import Precedence


class Growth(NamedTuple):
    """Adding one cluster to some subsets of a layer. Subsets go by their index in their layer."""

    cluster: int
    sources: np.ndarray
    targets: np.ndarray


class Layer(NamedTuple):
    subsets: int  # How many it has.
    growths: list[Growth]  # The ways into it from the layer before, by ascending cluster.


def all_subsets(clusters: list[int]) -> list[Layer]:
    subsets = np.arange(1 << len(clusters))
    sizes = np.bitwise_count(subsets)
    layers = []
    previous = subsets[:1]
    for size in range(1, len(clusters) + 1):
        layer = subsets[sizes == size]
        growths = []
        for bit, cluster in enumerate(clusters):
            # Setting a bit keeps the subsets that lack it in their order.
            lacking = (previous >> bit) & 1 == 0
            having = (layer >> bit) & 1 == 1
            growths.append(Growth(cluster, np.flatnonzero(lacking), np.flatnonzero(having)))
        layers.append(Layer(len(layer), growths))
        previous = layer
    return layers


def closed_subsets(precedence: Precedence, most_growths: float) -> list[Layer] | None:
    """The subsets that hold every predecessor of their members, unless they are too many."""
    needs = [0] * precedence.m  # A bit for each predecessor.
    for before, after in precedence.rules.tolist():
        needs[after] |= 1 << before
    # Each subset of the latest layer, with the clusters that may come next.
    previous = [(0, precedence.sources.tolist())]
    layers = []
    for _ in range(precedence.m):
        widest = max(len(ready) for _, ready in previous)
        most_growths -= sum(len(ready) for _, ready in previous)
        if most_growths < 0 or 2 ** min(widest, 64) > most_growths + widest + 1:
            return None
        index_of: dict[int, int] = {}
        layer: list[tuple[int, list[int]]] = []
        pairs: dict[int, list[int]] = {}
        for source, (subset, ready) in enumerate(previous):
            for cluster in ready:
                grown = subset | 1 << cluster
                if (target := index_of.setdefault(grown, len(layer))) == len(layer):
                    freed = [c for c in precedence.successors[cluster] if not needs[c] & ~grown]
                    layer.append((grown, [c for c in ready if c != cluster] + freed))
                pairs.setdefault(cluster, []).extend((source, target))
        growths = [Growth(c, *np.reshape(pairs[c], (-1, 2)).T) for c in sorted(pairs)]
        layers.append(Layer(len(layer), growths))
        previous = layer
    return layers
