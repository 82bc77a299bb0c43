"""Potentials by which a weight shows how likely its edge is to be on a short tour.

They are the duals of Noon and Bean's (1991) assignment relaxation, smoothed by a temperature and
found by Sinkhorn's scaling. Each edge gets the share exp(-reduced weight / temperature), and the
shares are balanced: a vertex is left as much as it is entered, and a cluster is visited once.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.solver.nearest.space import least_of_rows

_SPREAD_RANK = 3  # The temperature is measured from a vertex's lightest edge to this later one.
TEMPERATURE = 0.3  # In typical differences between light edges.
_DAMPING = 0.7
_MOST_EXPONENT = 30
_BALANCED_EDGES = 16  # The lightest edges to and from each vertex that set the potentials.
_BALANCING_STEPS = 60  # The steps of Sinkhorn's scaling.


class VertexPotentials(NamedTuple):
    """By vertex. The two add up to the same within a cluster, so all tours change alike."""

    leaving: np.ndarray
    entering: np.ndarray


def balanced_potentials(weights: np.ndarray, owners: np.ndarray) -> VertexPotentials:
    n = len(weights)
    count = min(_BALANCED_EDGES, n)
    vertices = np.repeat(np.arange(n), count)
    successors = least_of_rows(weights, count).ravel()
    predecessors = least_of_rows(weights.T, count).ravel()
    edges = np.union1d(n * vertices + successors, n * predecessors + vertices)
    tails, heads = np.divmod(edges, n)
    lightest = np.sort(weights[vertices, successors].reshape(n, count), axis=1)
    temperature = TEMPERATURE * _typical_spread(lightest)
    costs = weights[tails, heads] / temperature
    leaving = lightest[:, 0] / temperature
    entering = np.full(n, np.inf)
    np.minimum.at(entering, heads, costs - leaving[tails])
    for _ in range(_BALANCING_STEPS):
        exponents = leaving[tails] + entering[heads] - costs
        shares = np.exp(np.clip(exponents, -_MOST_EXPONENT, _MOST_EXPONENT))
        out = np.log(np.bincount(tails, shares))
        into = np.log(np.bincount(heads, shares))
        # The logarithm of each vertex's share of its cluster's visit.
        visits = (out - leaving + into - entering) / 2
        totals = np.full(owners.max() + 1, -np.inf)
        np.logaddexp.at(totals, owners, visits)
        visits -= totals[owners]
        leaving += _DAMPING * (visits - out)
        entering += _DAMPING * (visits - into)
    sums = leaving + entering
    least = np.full(owners.max() + 1, np.inf)
    np.minimum.at(least, owners, sums)
    half_excess = (sums - least[owners]) / 2
    return VertexPotentials(
        temperature * (leaving - half_excess), temperature * (entering - half_excess)
    )


def _typical_spread(lightest: np.ndarray) -> float:
    """It is given each vertex's lightest edges in order. With many ties, it looks further."""
    for rank in (min(_SPREAD_RANK, lightest.shape[1] - 1), -1):
        if spread := np.median(lightest[:, rank] - lightest[:, 0]):
            return float(spread)
    return float(np.ptp(lightest)) or 1.0
