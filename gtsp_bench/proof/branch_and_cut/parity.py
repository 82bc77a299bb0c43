"""Parity cuts, which are the {0, 1/2}-cuts of Caprara and Fischetti (1996) on subtour constraints.

A tour crosses the border of any handle an even number of times, and visits each cluster once. Call
a set with one whole cluster a tooth: the tour's pieces in it, less one, are its slack. Add up the
crossings, some clusters' visits and some teeth's slacks. Modulo 2, most terms cancel, and if the
clusters and the teeth are odd in number, then this sum is odd too, and so is at least 1:

    the teeth's slacks + x of the edges that did not cancel + y of the vertices that did not

Blossoms and combs are of this kind, also with handles that split a cluster.
"""

from collections.abc import Sequence

import numpy as np

from gtsp_bench.proof.branch_and_cut.cuts import Cut, new_cut
from gtsp_bench.proof.branch_and_cut.support import Support


def parity_cut(support: Support, handle: np.ndarray, teeth: Sequence[np.ndarray]) -> Cut:
    """The cut of a handle and some teeth, with the clusters that suit the solution best."""
    problem = support.problem
    marks = handle.astype(np.int64)
    teeth_around = np.zeros(problem.n, np.int64)
    for number, tooth in enumerate(teeth, start=1):
        marks[tooth] |= 1 << number
        teeth_around[tooth] += 1
    is_odd = teeth_around % 2 == 1
    # The small term settles ties by the number of unused vertices.
    weights = support.point.y + 1e-6
    rise = np.add.reduceat(np.where(is_odd, -weights, weights), problem.starts[:-1])
    is_added = rise < 0
    if (is_added.sum() + len(teeth)) % 2 == 0:
        is_added[np.abs(rise).argmin()] ^= True
    of_vertices = teeth_around.copy()
    of_vertices[is_odd != is_added[problem.cluster_of]] += 1
    return new_cut(problem, marks, of_vertices, len(teeth) + 1, is_subtour=False)
