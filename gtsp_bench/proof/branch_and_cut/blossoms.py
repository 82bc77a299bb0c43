"""Finding violated blossoms in the graph that has each cluster contracted to a node.

The method is that of Letchford, Reinelt and Theis (2004): the handle of a most violated blossom is
among the cuts of a Gomory-Hu tree on the capacities min(x, 1 - x).
"""

from collections.abc import Iterator

import numpy as np

from gtsp_bench.proof.branch_and_cut.cuts import LEAST_VIOLATION, MOST_TEETH, Cut
from gtsp_bench.proof.branch_and_cut.flows import FlowNetwork
from gtsp_bench.proof.branch_and_cut.parity import parity_cut
from gtsp_bench.proof.branch_and_cut.support import Support


def violated_blossoms(support: Support) -> Iterator[Cut]:
    cluster_of = support.problem.cluster_of
    tails, heads = np.nonzero(np.triu(support.contracted))
    shares = np.minimum(support.contracted[tails, heads], 1)
    capacities = np.minimum(shares, 1 - shares)
    for handle in _small_cuts(support.problem.m, tails, heads, capacities):
        border = np.flatnonzero(handle[tails] != handle[heads])
        if len(border) == 0:
            continue
        is_tooth = shares[border] > 0.5
        total = capacities[border].sum()
        if is_tooth.sum() % 2 == 0:
            changes = np.abs(1 - 2 * shares[border])
            is_tooth[changes.argmin()] ^= True
            total += changes.min()
        if total < 1 - LEAST_VIOLATION and 1 < is_tooth.sum() <= MOST_TEETH:
            edges = border[is_tooth]
            teeth = [(cluster_of == tails[e]) | (cluster_of == heads[e]) for e in edges]
            yield parity_cut(support, handle[cluster_of], teeth)


def _small_cuts(
    size: int, tails: np.ndarray, heads: np.ndarray, capacities: np.ndarray
) -> Iterator[np.ndarray]:
    """The cuts below 1 that Gusfield's construction of the tree meets."""
    network = FlowNetwork(size, tails, heads, capacities)
    nodes = np.arange(size)
    parent = np.zeros(size, int)
    for node in range(1, size):
        network.set_sinks(parent[node])
        side = network.minimum_cut(nodes[node : node + 1], limit=1.0)
        if side is not None:
            parent[side & (parent == parent[node]) & (nodes > node)] = node
            yield side
