"""Putting the solution of a subproblem back into the cycle."""

import math

import numpy as np

from gtsp_bench.solver.decomposition.fixed_edges import FixedEdgeProblem
from gtsp_bench.solver.decomposition.subproblem import SharedCycle, Subproblem


def splice(cycle: SharedCycle, subproblem: Subproblem, stops: np.ndarray) -> float:
    """Put a subproblem's new stops into the cycle. Returns the gain, or 0 if it cannot be done.

    The gain may have been one of rounding. Or another subproblem may meanwhile have joined the
    stretches anew, so that both changes together would give several cycles.
    """
    problem = cycle.problem
    before = _inner_cost(problem, subproblem, subproblem.stops)
    if (gain := before - _inner_cost(problem, subproblem, stops)) <= 0:
        return 0
    if subproblem.is_free.all():
        cycle.adopt(stops)
        return gain
    outside = _stretches(cycle, subproblem)
    inside = _paths_between_ports(problem, subproblem, stops)
    stretches = _by_first_vertex(problem, outside)
    paths = _by_first_vertex(problem, inside)
    # With twins the direction may matter, so it is that of the new stops.
    origin = outside[0][0] if problem.twins is None else inside[0][-1]
    pieces: list[np.ndarray] = []
    port = origin
    while not pieces or port != origin:
        stretch = stretches[port]
        path = paths[stretch[-1]]
        pieces += [stretch, path[1:-1]]
        port = path[-1]
    if len(pieces) < 2 * len(outside):
        return 0
    spliced = np.concatenate(pieces)
    legs = None
    if problem.twins is not None:  # A stretch may weigh more in reverse.
        legs = problem.directed_legs(spliced)
        gain = cycle.legs().sum() - legs.sum()
    if gain <= 0:
        return 0
    cycle.adopt(spliced, legs)
    return gain


def _stretches(cycle: SharedCycle, subproblem: Subproblem) -> list[np.ndarray]:
    """The stretches of the cycle outside a subproblem, each from one port to another."""
    problem = cycle.problem
    vertices = cycle.vertices
    free = cycle.position[problem.cluster_of[subproblem.stops[subproblem.is_free]]]
    firsts, lasts = (np.sort(np.setdiff1d((free + step) % problem.m, free)) for step in (1, -1))
    if lasts[0] < firsts[0]:
        lasts = np.roll(lasts, -1)
    stretches = []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if first < last:
            stretches.append(vertices[first : last + 1])
        else:
            stretches.append(np.concatenate((vertices[first:], vertices[: last + 1])))
    return stretches


def _is_contracted(
    problem: FixedEdgeProblem, subproblem: Subproblem, stops: np.ndarray
) -> np.ndarray:
    """Whether the edge from each stop stands for a stretch, as it was when it was cut out."""
    is_first = ~subproblem.is_free & ~np.roll(subproblem.is_free, -1)
    owners = problem.cluster_of[subproblem.stops]
    firsts = owners[is_first].tolist()
    lasts = np.roll(owners, -1)[is_first].tolist()
    other_port = dict(zip(firsts + lasts, lasts + firsts, strict=True))
    order = problem.cluster_of[stops].tolist()
    edges = zip(order, order[1:] + order[:1], strict=True)
    return np.array([other_port.get(tail) == head for tail, head in edges])


def _paths_between_ports(
    problem: FixedEdgeProblem, subproblem: Subproblem, stops: np.ndarray
) -> list[np.ndarray]:
    """The paths that are left of the stops' cycle without its contracted edges."""
    cuts = 1 + np.flatnonzero(_is_contracted(problem, subproblem, stops))
    return np.split(np.roll(stops, -cuts[0]), cuts[1:] - cuts[0])


def _by_first_vertex(problem: FixedEdgeProblem, paths: list[np.ndarray]) -> dict[int, np.ndarray]:
    """Each path in both directions."""
    return {way[0]: way for path in paths for way in (path, problem.backwards(path))}


def _inner_cost(problem: FixedEdgeProblem, subproblem: Subproblem, stops: np.ndarray) -> float:
    return math.fsum(problem.legs(stops)[~_is_contracted(problem, subproblem, stops)])
