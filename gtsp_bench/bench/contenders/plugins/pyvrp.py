"""PyVRP as an outside heuristic: one vehicle, and a required group of clients per cluster."""

import warnings
from typing import Any

import numpy as np

from gtsp_bench.bench.contenders.plugins.budget import TimeBudget
from gtsp_bench.errors import require
from gtsp_bench.model.instance import Instance
from gtsp_bench.search.heuristics.names import require_no_precedence

pyvrp = require("pyvrp", "pyvrp")

_LARGEST_DISTANCE = 10**9


def heuristic(
    instance: Instance,
    start: list[int],
    rng: np.random.Generator,
    budget: TimeBudget,
    iterations: int = 2000,
) -> list[int]:
    """Run PyVRP for the time limit if there is one, and otherwise for some iterations."""
    require_no_precedence(instance, "pyvrp")
    if instance.m == 1:
        return start
    # A depot is one vertex. If no cluster is that small, the start's choice has to stand.
    home = min(range(instance.m), key=lambda cluster: len(instance.clusters[cluster]))
    depot = next(vertex for vertex in start if instance.cluster_of[vertex] == home)
    others = [members for cluster, members in enumerate(instance.clusters) if cluster != home]
    vertices = np.concatenate([[depot], *others])

    def tour_of(solution: Any) -> list[int]:
        visits = [stop.idx for route in solution.routes() for stop in route if stop.is_client()]
        return [depot, *vertices[1:][visits].tolist()]

    def has_expired(_: float) -> bool:
        return budget.expired()

    class Reporter(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[name-defined]
        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                budget.report(tour_of(best))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stop = pyvrp.stop.MaxIterations(iterations) if budget.seconds is None else has_expired
        result = pyvrp.solve(
            _problem(_distances(instance, vertices), [len(members) for members in others]),
            stop,
            seed=int(rng.integers(2**31)),
            collect_stats=False,
            params=pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Reporter())),
        )
    return tour_of(result.best)


def _distances(instance: Instance, vertices: np.ndarray) -> np.ndarray:
    """The weights as the whole numbers from 0 up that PyVRP takes, with tours in the same order."""
    low, high, missing = instance.weights.span
    weights = instance.matrix()[np.ix_(vertices, vertices)].astype(float) - low
    if not instance.weights.is_integer or high - low > _LARGEST_DISTANCE:
        weights *= _LARGEST_DISTANCE / (high - low or 1)
    if missing is not None:
        weights = np.minimum(weights, _LARGEST_DISTANCE * instance.m)
    np.fill_diagonal(weights, 0)
    return np.rint(weights).astype(np.int64)


def _problem(distances: np.ndarray, sizes: list[int]) -> object:
    group_of = np.repeat(np.arange(len(sizes)), sizes)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in distances],
        clients=[
            pyvrp.Client(location, required=False, group=group)
            for location, group in enumerate(group_of.tolist(), 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
        groups=[
            pyvrp.ClientGroup(np.flatnonzero(group_of == group).tolist())
            for group in range(len(sizes))
        ],
    )
