"""What a call from Python costs; and small orders beside OR-Tools and PyVRP."""

import importlib.util
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import click
import numpy as np
from tabulate import tabulate

import gtsp_bench
from gtsp_bench.library.shapes import warehouse_walks

INNER_LOOPS = (("CO", "40d198"), ("2o_G_fast+Ins_G_fast", "89pcb442"))
EFFORTS: dict[str, dict[str, Any]] = {
    "default": {},
    "iterations=200": {"iterations": 200},
    "time_limit=0.005": {"time_limit": 0.005},
    "time_limit=0.05, 8 threads": {"time_limit": 0.05},
}
_CALLS = 300

Timed = tuple[float, float]  # Seconds, and a cost.


def draw_orders(count: int, seed: int) -> list[gtsp_bench.Instance]:
    """Orders of 5 to 40 items with one to four bins each, in 20 aisles. Vertex 0 is the dock."""
    rng = np.random.default_rng(seed)
    orders = []
    for items in np.resize(np.arange(5, 41), count):
        item = np.repeat(np.arange(items + 1), np.append(1, rng.integers(1, 5, items)))
        weights = warehouse_walks(rng, len(item), aisles=20, length=400)
        orders.append(gtsp_bench.from_matrix(weights, item))
    return orders


def _timed(solver: Callable[[Any], float], orders: list[Any], threads: int = 1) -> list[Timed]:
    def call(order: Any) -> Timed:
        began = time.perf_counter()
        cost = solver(order)
        return time.perf_counter() - began, cost

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(call, orders))


def _inner_loop(heuristic: str, name: str) -> tuple[float, float]:
    """The median microseconds of a call from a local optimum, and of its kernels."""
    instance = gtsp_bench.read(name)
    tour = gtsp_bench.run(instance, heuristic).tour
    calls = []
    kernels = []
    for _ in range(_CALLS):
        began = time.perf_counter()
        result = gtsp_bench.run(instance, heuristic, initial=tour)
        calls.append(time.perf_counter() - began)
        kernels.append(result.time_s)
    return 1e6 * statistics.median(calls), 1e6 * statistics.median(kernels)


def _by_effort(count: int, seed: int) -> dict[str, list[Timed]]:
    for order in draw_orders(36, seed + 1):  # This compiles whatever the orders need.
        gtsp_bench.solve(order)
    orders = {}
    for name, effort in EFFORTS.items():
        threads = 8 if "threads" in name else 1
        orders[name] = _timed(
            lambda order, effort=effort: gtsp_bench.solve(order, **effort).cost,
            draw_orders(count, seed),
            threads,
        )
    return orders


def _by_or_tools(order: gtsp_bench.Instance, seconds: float | None) -> float:
    """Its first local optimum; or with a time, its guided local search, as its manual advises."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    manager = pywrapcp.RoutingIndexManager(order.n, 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(order.matrix().tolist()))
    for bins in order.clusters[1:]:
        model.AddDisjunction([manager.NodeToIndex(int(vertex)) for vertex in bins])
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    if seconds:
        kinds = routing_enums_pb2.LocalSearchMetaheuristic
        settings.local_search_metaheuristic = kinds.GUIDED_LOCAL_SEARCH
        settings.time_limit.FromMilliseconds(round(1000 * seconds))
    return model.SolveWithParameters(settings).ObjectiveValue()


def _peers(orders: list[gtsp_bench.Instance]) -> dict[str, list[Timed]]:
    found = {}
    if importlib.util.find_spec("ortools"):
        found["OR-Tools, local search"] = _timed(lambda order: _by_or_tools(order, None), orders)
        found["OR-Tools, guided for 0.1 s"] = _timed(lambda order: _by_or_tools(order, 0.1), orders)
    if importlib.util.find_spec("pyvrp"):
        for limit in (0.005, 0.1):
            runs = gtsp_bench.benchmark("pyvrp", orders, time_limit=limit)
            found[f"PyVRP for {limit} s"] = list(zip(runs.time_ms / 1000, runs.cost, strict=True))
    return found


def _order_rows(results: dict[str, list[Timed]], reference: list[Timed]) -> list[tuple[Any, ...]]:
    _, least = np.transpose(reference)
    rows = []
    for name, timed in results.items():
        seconds, costs = np.transpose(timed)
        excess = 100 * np.mean(costs / least - 1)
        rows.append((name, 1000 * seconds.mean(), 1000 * np.percentile(seconds, 99), excess))
    return rows


@click.command()
@click.option("--orders", "count", default=360, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--peers/--no-peers", default=True, help="Add OR-Tools and PyVRP, where installed.")
def main(count: int, seed: int, peers: bool) -> None:
    results = _by_effort(count, seed)
    rows = [(*case, *_inner_loop(*case)) for case in INNER_LOOPS]
    titles = ("From a local optimum", "Instance", "Call, µs", "Kernels, µs")
    click.echo(tabulate(rows, titles, "pipe", floatfmt=".1f") + "\n")
    if peers:
        results |= _peers(draw_orders(count, seed))
    titles = (f"{count} orders", "Mean, ms", "99th percentile, ms", "Above the default's cost, %")
    rows = _order_rows(results, results["default"])
    click.echo(tabulate(rows, titles, "pipe", floatfmt=("", ".2f", ".1f", ".3f")))


if __name__ == "__main__":
    main()
