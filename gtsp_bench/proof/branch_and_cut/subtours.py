"""Finding violated subtour constraints (Fischetti, Salazar and Toth, 1997).

If a set of vertices has one whole cluster and lacks another, two edges cross its border.
"""

from collections.abc import Iterator

import numpy as np

from gtsp_bench.proof.branch_and_cut.cuts import LEAST_VIOLATION
from gtsp_bench.proof.branch_and_cut.flows import FlowNetwork
from gtsp_bench.proof.branch_and_cut.support import Support

_MOST_SINKS = 3
_ENOUGH_SETS = 8


def violated_fans(support: Support) -> Iterator[np.ndarray]:
    """The sets of one cluster and one vertex: that vertex has at most one edge to the cluster."""
    for node, cluster in np.argwhere(support.fans > support.y[:, None] + LEAST_VIOLATION):
        yield support.fan(node, cluster)


def violated_subtours(support: Support, order: list[int]) -> list[np.ndarray]:
    """The sets that a minimum cut between two clusters gives.

    One sink finds every violation if all its visit is at one vertex. Otherwise a few are tried.
    """
    problem = support.problem
    network = FlowNetwork(support.size, support.tails, support.heads, support.x)
    firsts = np.searchsorted(support.cluster_of, np.arange(problem.m + 1))
    nodes = np.arange(support.size)
    surest = np.maximum.reduceat(support.point.y, problem.starts[:-1])
    limit = 2 - 2 * LEAST_VIOLATION
    sets: dict[bytes, np.ndarray] = {}
    for sink in np.argsort(-surest, kind="stable")[:_MOST_SINKS].tolist():
        network.set_sinks(support.cluster_of == sink)
        for source in order:
            if source == sink:
                continue
            side = network.minimum_cut(nodes[firsts[source] : firsts[source + 1]], limit)
            if side is not None and side.tobytes() not in sets:
                sets[side.tobytes()] = _with_unused(support, side)
        if len(sets) >= _ENOUGH_SETS or surest[sink] > 1 - LEAST_VIOLATION:
            break
    return list(sets.values())


def _with_unused(support: Support, side: np.ndarray) -> np.ndarray:
    """The smaller side of a cut, with unused vertices placed so that each has a whole cluster."""
    problem = support.problem
    within = support.extended(side)
    firsts = problem.starts[:-1]
    is_used = support.point.y > 0
    for _ in range(2):
        if not np.logical_and.reduceat(within, firsts).any():
            is_eligible = np.logical_and.reduceat(within | ~is_used, firsts)
            lacking = np.add.reduceat(~within, firsts, dtype=int)
            cluster = int(np.where(is_eligible, lacking, problem.n).argmin())
            within[problem.members(cluster)] = True
        within = ~within
    if 2 * within.sum() > problem.n:
        return ~within
    return within
