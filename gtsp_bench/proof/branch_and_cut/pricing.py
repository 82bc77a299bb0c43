"""Which edges the LP gets, by their reduced costs, and which are discarded for good."""

import numpy as np

from gtsp_bench.proof.branch_and_cut.compiled import compiled
from gtsp_bench.proof.branch_and_cut.cuts import Fractional
from gtsp_bench.proof.branch_and_cut.relaxation import DualBound, Relaxation, Snapshot
from gtsp_bench.proof.branch_and_cut.simplex import DUAL_TOLERANCE
from gtsp_bench.proof.dense import DenseProblem

_FIRST_EDGES = 5  # For each vertex.
_ENTERING_EDGES = 0.3  # The most in one round, for each vertex.
_MARGIN = 1e-9


def first_edges(
    problem: DenseProblem, costs: np.ndarray, cycle: np.ndarray, tour_cost: float
) -> Snapshot:
    """The root allows each edge that costs at most a tour. Its LP has the cycle and short edges."""
    is_allowed = costs <= tour_cost * (1 + 1e-12)
    if problem.is_symmetric:
        is_allowed = np.triu(is_allowed)
    is_first = np.zeros(costs.shape, bool)
    nearest = np.argsort(problem.weights, axis=1, kind="stable")[:, :_FIRST_EDGES]
    is_first[np.arange(problem.n)[:, None], nearest] = True
    is_first[cycle, np.roll(cycle, -1)] = True
    is_first = is_allowed & (is_first | is_first.T)
    return Snapshot(np.flatnonzero(is_allowed), np.flatnonzero(is_first))


def price_and_fix(
    problem: DenseProblem, lp: Relaxation, point: Fractional, duals: DualBound, cutoff: float
) -> tuple[np.ndarray, bool]:
    """Forbid the edges that no tour within the cutoff can use.

    Returns the edges that should enter the LP, and whether it would otherwise stay as it is.
    """
    of_edges = np.maximum(duals.reduced, 0)
    rises = _least_rises(*lp.ends(lp.allowed), of_edges, duals.of_vertices, problem.cluster_of)
    is_kept = duals.bound + rises <= cutoff + _MARGIN
    is_cheap = duals.reduced < -DUAL_TOLERANCE
    is_used = np.isin(lp.allowed, problem.n * point.tails + point.heads, kind="table")
    is_outside = ~np.isin(lp.allowed, lp.columns, kind="table")
    wanted = np.flatnonzero(is_kept & is_cheap & is_outside)
    most = 1 + int(_ENTERING_EDGES * problem.n)
    entering = lp.allowed[wanted[np.argsort(duals.reduced[wanted], kind="stable")[:most]]]
    is_priced = len(entering) == 0 and is_kept[is_cheap | is_used].all()
    lp.allow_only(lp.allowed[is_kept])
    return entering, bool(is_priced)


@compiled("int64[::1], int64[::1], float64[::1], float64[::1], int64[::1]")
def _least_rises(
    tails: np.ndarray,
    heads: np.ndarray,
    of_edges: np.ndarray,
    of_vertices: np.ndarray,
    cluster_of: np.ndarray,
) -> np.ndarray:
    """What each edge adds to the bound, with its two vertices and one further edge at each."""
    n = len(of_vertices)
    cheapest = np.full(n, np.inf)
    its_cluster = np.full(n, -1)
    runner_up = np.full(n, np.inf)  # The cheapest edge to any other cluster.
    for edge in range(len(tails)):
        for vertex, other in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            # Half of the far vertex, since with three clusters both further edges meet there.
            rise = of_edges[edge] + of_vertices[other] / 2
            if cluster_of[other] == its_cluster[vertex]:
                cheapest[vertex] = min(cheapest[vertex], rise)
            elif rise < cheapest[vertex]:
                runner_up[vertex] = cheapest[vertex]
                cheapest[vertex] = rise
                its_cluster[vertex] = cluster_of[other]
            else:
                runner_up[vertex] = min(runner_up[vertex], rise)
    rises = of_edges.copy()
    for edge in range(len(tails)):
        for vertex, other in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            rises[edge] += of_vertices[vertex]
            if cluster_of[other] == its_cluster[vertex]:
                rises[edge] += runner_up[vertex]
            else:
                rises[edge] += cheapest[vertex]
    return rises
