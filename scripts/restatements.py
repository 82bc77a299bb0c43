"""Instances drawn from pairs of features, and other ways to state each of them.

A restatement has the same best tour as its instance, or nearly so. `bench_restatements.py` and the
tests check that the solver finds a tour of the same cost for both.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import gtsp_bench

CONTROL = "none, but another seed"  # It shows how much of a change is chance.

_FIELD = 1000.0
_MOST_IN_A_MATRIX = 3000


@dataclass(frozen=True)
class Statement:
    """The arguments that make an instance and solve it."""

    points: np.ndarray
    clusters: np.ndarray
    exits: np.ndarray | None = None
    metric: str = "euclidean"
    matrix: np.ndarray | None = None  # It takes the place of the points.
    visit_cost: np.ndarray | None = None
    rules: list[tuple[int, int]] = field(default_factory=list)
    ends: dict[str, Any] = field(default_factory=dict)

    def instance(self) -> gtsp_bench.Instance:
        sets = [np.flatnonzero(self.clusters == c) for c in range(self.clusters.max() + 1)]
        extras = {"visit_cost": self.visit_cost, "precedence": self.rules or None}
        if self.matrix is not None:
            return gtsp_bench.from_matrix(self.matrix, sets, **extras)
        return gtsp_bench.from_coordinates(
            self.points, sets, metric=self.metric, exits=self.exits, **extras
        )

    def travel(self) -> np.ndarray:
        return replace(self, visit_cost=None).instance().matrix()


Feature = Callable[[Statement, np.random.Generator], Statement]


def _clusters(given: Statement, rng: np.random.Generator) -> Statement:
    points = np.repeat(given.points, 3, axis=0)
    points += rng.normal(0, _FIELD / len(given.points) ** 0.5 / 2, points.shape)
    return replace(given, points=points, clusters=np.repeat(given.clusters, 3))


def _space(given: Statement, rng: np.random.Generator) -> Statement:
    heights = rng.uniform(0, _FIELD, given.clusters.max() + 1)[given.clusters]
    return replace(given, points=np.column_stack((given.points, heights)))


def _manhattan(given: Statement, rng: np.random.Generator) -> Statement:
    return replace(given, metric="manhattan")


def _strokes(given: Statement, rng: np.random.Generator) -> Statement:
    ends = np.stack((given.points, given.points + rng.normal(0, 40, given.points.shape)), axis=1)
    points, exits = (way.reshape(-1, ends.shape[-1]) for way in (ends, ends[:, ::-1]))
    return replace(given, points=points, exits=exits, clusters=np.repeat(given.clusters, 2))


def _moves(given: Statement, rng: np.random.Generator) -> Statement:
    return replace(given, exits=rng.uniform(0, _FIELD, given.points.shape))


def _visits(given: Statement, rng: np.random.Generator) -> Statement:
    return replace(given, visit_cost=rng.uniform(0, 10, len(given.points)))


def _gaps(given: Statement, rng: np.random.Generator) -> Statement:
    """The longer edges are missing."""
    matrix = given.travel()
    matrix[matrix > 0.6 * _FIELD] = np.inf
    return replace(given, matrix=matrix)


def _rules(given: Statement, rng: np.random.Generator) -> Statement:
    """Some clusters must come before their nearest neighbours, as holes before their parts."""
    _, firsts = np.unique(given.clusters, return_index=True)
    rules = []
    for cluster in range(1, len(firsts) - 1, 8):
        distances = np.abs(given.points[firsts[cluster + 1 :]] - given.points[firsts[cluster]])
        rules.append((cluster, cluster + 1 + int(distances.sum(axis=1).argmin())))
    return replace(given, rules=rules)


def _path(given: Statement, rng: np.random.Generator) -> Statement:
    return replace(given, ends={"open_path": True})


def _start(given: Statement, rng: np.random.Generator) -> Statement:
    return replace(given, ends={"open_path": True, "start": 0})


# In the order in which they must be applied.
FEATURES: dict[str, Feature] = {
    "clusters": _clusters,
    "space": _space,
    "manhattan": _manhattan,
    "strokes": _strokes,
    "moves": _moves,
    "visits": _visits,
    "gaps": _gaps,
    "rules": _rules,
    "path": _path,
    "start": _start,
}
PAIRS = [
    pair
    for pair in itertools.combinations(FEATURES, 2)
    if pair not in (("strokes", "moves"), ("path", "start"))
]


def draw(features: tuple[str, ...], m: int, seed: int) -> Statement:
    rng = np.random.default_rng([seed, m])
    statement = Statement(rng.uniform(0, _FIELD, (m, 2)), np.arange(m))
    for name in features:
        statement = FEATURES[name](statement, rng)
    return statement


Back = Callable[[list[int]], list[int]]  # From a restatement's tour to one of the instance.


def restatements(
    given: Statement, tour: list[int], seed: int
) -> Iterator[tuple[str, Statement, Back]]:
    """Each restatement that applies, with its name. `tour` is a good tour of the instance."""
    n = len(given.points)
    visits = np.zeros(n) if given.visit_cost is None else given.visit_cost
    yield "fee", replace(given, visit_cost=visits + 1e7), list
    yield _renumbered(given, np.random.default_rng(seed))
    if given.matrix is None:
        exits = None if given.exits is None else 1e-3 * given.exits
        yield (
            "scaled",
            replace(_scaled_visits(given), points=1e-3 * given.points, exits=exits),
            list,
        )
    if n <= _MOST_IN_A_MATRIX:
        yield from _on_matrix(given)
    if not given.rules:
        first, second = given.clusters[[tour[len(tour) // 3], tour[2 * len(tour) // 3]]].tolist()
        yield "obeyed rule", replace(given, rules=[(first, second)]), list
    if given.matrix is None:
        yield _with_depot(given, tour[len(tour) // 2])


def _scaled_visits(given: Statement) -> Statement:
    return given if given.visit_cost is None else replace(given, visit_cost=1e-3 * given.visit_cost)


def _on_matrix(given: Statement) -> Iterator[tuple[str, Statement, Back]]:
    matrix = given.travel()
    if given.matrix is None:
        yield "matrix", replace(given, matrix=matrix), list
    else:
        yield "scaled", replace(_scaled_visits(given), matrix=1e-3 * matrix), list
    yield "shifted", replace(given, matrix=matrix + 1e6), list
    yield "negative", replace(given, matrix=matrix - 1e4), list
    ends = dict(given.ends)
    if "start" in ends:
        ends["end"] = ends.pop("start")
    rules = [(after, before) for before, after in given.rules]
    backwards = replace(given, matrix=matrix.T, rules=rules, ends=ends)
    yield "reversed", backwards, lambda tour: tour[::-1]


def _renumbered(given: Statement, rng: np.random.Generator) -> tuple[str, Statement, Back]:
    old = rng.permutation(len(given.points))
    names = rng.permutation(given.clusters.max() + 1)
    changes: dict[str, Any] = {"clusters": names[given.clusters[old]]}
    for name in ("points", "exits", "visit_cost"):
        if (values := getattr(given, name)) is not None:
            changes[name] = values[old]
    if given.matrix is not None:
        changes["matrix"] = given.matrix[np.ix_(old, old)]
    if "start" in given.ends:
        changes["ends"] = given.ends | {"start": int(old.argmin())}
    changes["rules"] = [tuple(names[list(rule)].tolist()) for rule in given.rules]
    return "renumbered", replace(given, **changes), lambda tour: old[tour].tolist()


def _with_depot(given: Statement, vertex: int) -> tuple[str, Statement, Back]:
    """One more cluster of one point, at a place that the tour passes anyway."""
    n = len(given.points)
    place = given.points[vertex]
    changes: dict[str, Any] = {"clusters": np.append(given.clusters, given.clusters.max() + 1)}
    changes["points"] = np.vstack((given.points, place))
    if given.exits is not None:
        changes["exits"] = np.vstack((given.exits, place))
    if given.visit_cost is not None:
        changes["visit_cost"] = np.append(given.visit_cost, 0)
    return "depot", replace(given, **changes), lambda tour: [stop for stop in tour if stop < n]


def changes_in_cost(given: Statement, seed: int, **effort: Any) -> dict[str, float]:
    """By restatement, how many per cent longer its tour is, on the instance's own weights.

    It is infinite if only one of the two is feasible.
    """
    instance = given.instance()
    base = gtsp_bench.solve(instance, seed=seed, **given.ends, **effort)
    cases = [(*restated, seed) for restated in restatements(given, base.tour, seed)]
    cases.append((CONTROL, given, list, seed + 1000))
    changes = {}
    for name, statement, back, its_seed in cases:
        result = gtsp_bench.solve(statement.instance(), seed=its_seed, **statement.ends, **effort)
        if result.feasible and base.feasible:
            cost = instance.cost(back(result.tour), closed=not given.ends)
            changes[name] = 100 * (cost / base.cost - 1)
        else:
            changes[name] = 0.0 if result.feasible == base.feasible else np.inf
    return changes
