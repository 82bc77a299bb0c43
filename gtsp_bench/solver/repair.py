"""Making a tour that was found without the rules of precedence obey them, at little cost.

A cluster that comes too early can always wait for its predecessors, but it may then be visited far
from its neighbours. If they are far apart, reversing the piece that holds both costs much less.
"""

import numpy as np

from gtsp_bench.solver.method import Request

_MOST_BROKEN = 8  # With more broken rules, a reversal breaks about as many as it mends.
_MOST_POSITIONS = 500  # At most this many positions are tried for each end of a reversal.


def repaired(request: Request, tour: list[int]) -> list[int]:
    """The shortest of several tours that obey the rules."""
    stops = np.asarray(tour)
    candidates = [stops, _twins_of(request, stops)[::-1]]
    if request.instance.is_symmetric or request.twins is not None:
        candidates += _after_reversals(request, stops)
    problem = request.problem
    obeying = (problem.to_tour(problem.to_cycle(candidate)) for candidate in candidates)
    return min(obeying, key=request.cost_of).tolist()


def _twins_of(request: Request, stops: np.ndarray) -> np.ndarray:
    """The vertex that stands for each stop in a reversed piece."""
    if request.twins is None:
        return stops
    return request.twins[stops]


def _after_reversals(request: Request, stops: np.ndarray) -> list[np.ndarray]:
    """The tour after each reversal. Each mends the rule whose clusters are farthest apart."""
    tours: list[np.ndarray] = []
    broken = _broken_rules(request, stops)
    while 0 < len(broken) <= _MOST_BROKEN - len(tours):
        early, late = max(broken, key=lambda positions: positions[1] - positions[0])
        stops = _cheapest_reversal(request, stops, early, late)
        tours.append(stops)
        broken = _broken_rules(request, stops)
    return tours


def _broken_rules(request: Request, stops: np.ndarray) -> np.ndarray:
    """For each one, the positions of its two clusters in ascending order."""
    instance = request.instance
    assert instance.rules
    positions = instance.rules.positions_in(instance.cluster_of[stops])
    before, after = positions.T
    return positions[before > after, ::-1]


def _cheapest_reversal(request: Request, stops: np.ndarray, early: int, late: int) -> np.ndarray:
    """The tour after the cheapest reversal of a piece that holds two positions and no fixed end."""
    problem = request.problem
    lowest = 1 if request.ends.start else 0
    highest = len(stops) - 2 if request.ends.end else len(stops) - 1
    firsts = _spread(lowest, early)[:, None]
    lasts = _spread(late, highest)[None, :]
    cycle = np.append(stops, problem.dummies)
    twins = _twins_of(request, stops)
    before = cycle[firsts - 1]
    after = cycle[(lasts + 1) % len(cycle)]
    added = problem.between(before, twins[lasts]) + problem.between(twins[firsts], after)
    removed = problem.between(before, stops[firsts]) + problem.between(stops[lasts], after)
    with np.errstate(invalid="ignore"):  # Both may hold a missing edge.
        change = np.nan_to_num(added - removed)
    row, column = np.unravel_index(change.argmin(), change.shape)
    piece = slice(firsts[row, 0], lasts[0, column] + 1)
    reversed_stops = stops.copy()
    reversed_stops[piece] = twins[piece][::-1]
    return reversed_stops


def _spread(low: int, high: int) -> np.ndarray:
    """The positions from one to another, or an even sample of them."""
    count = min(high - low + 1, _MOST_POSITIONS)
    return np.linspace(low, high, count).round().astype(np.int64)
