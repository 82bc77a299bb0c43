"""What a user loses on the wrong side of each of the solver's thresholds, on each shape.

An instance is made that lies at a threshold, and is solved with the threshold just above it and
just below it. That is the step of one more vertex or cluster, without another instance's noise.
"""

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from restatements import draw

from gtsp_bench import Instance, from_coordinates
from gtsp_bench.bench.contenders.solver import changed
from gtsp_bench.library.shapes import SHAPES, generate
from gtsp_bench.model.ends import Ends
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.choice import choose_plan
from gtsp_bench.solver.planning.structure import structure_of
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import prepare_search, solve

DEFAULTS = Parameters()
START_UP_S = 0.5  # Every command takes this long, so a step between shorter times is not felt.
POINT_SHAPES = ("compact", "scattered", "discs")
INSTANCE_SEED = 7


class Crossing(NamedTuple):
    parameter: str
    values: tuple[object, object]
    instance: Instance


def shape(name: str, m: int, size: int | None = None) -> Instance:
    return generate(name, m, size, INSTANCE_SEED)


def with_features(features: tuple[str, ...], m: int) -> Instance:
    return draw(features, m, INSTANCE_SEED).instance().derive(name=f"{'_'.join(features)}_{m}")


def largest_exact(name: str) -> Instance:
    instances = (shape(name, m) for m in range(25, 2, -1))
    return next(i for i in instances if not choose_plan(Request(i, Ends(), Effort())).search)


def blurred_to(overlap: float, m: int, size: int) -> tuple[Instance, float]:
    """Compact clusters, spread out until their neighbour-list overlap falls below a value."""
    centres = np.random.default_rng(INSTANCE_SEED).uniform(0, 1, (m, 1, 2))
    offsets = np.random.default_rng(0).normal(0, 1, (m, size, 2))
    for spread in np.geomspace(1e-3, 1, 200):
        points = (centres + spread * offsets).reshape(-1, 2)
        labels = np.arange(m * size) // size
        instance = from_coordinates(points, labels, name=f"blurred_{m}x{size}")
        measured = structure_of(instance)
        if measured.overlap < overlap:
            break
    return instance, measured.overlap


def crossings() -> Iterator[Crossing]:
    choice = DEFAULTS.choice
    for name in SHAPES:
        yield Crossing("choice.seconds_for_subsets", (1, 0), largest_exact(name))
        m = choice.most_clusters
        size = min(SHAPES[name].size, 6)
        yield Crossing("choice.most_clusters", (m, m - 1), shape(name, m, size))
    for name in POINT_SHAPES:
        m = choice.most_clusters_for_balls
        n = choice.most_points
        yield Crossing("choice.most_clusters_for_balls", (m, m - 1), shape(name, m, 300))
        for size in (10, 100):
            yield Crossing("choice.most_points", (n, n - 1), shape(name, n // size, size))
        for m in (25, 120):
            size = choice.large_cluster
            yield Crossing("choice.large_cluster", (size, size - 1), shape(name, m, size))
    m = choice.most_clusters
    n = DEFAULTS.choice.least_plain_vertices
    yield Crossing("choice.most_clusters", (m, m - 1), shape("scattered", m, 1))
    for instance in (shape("scattered", n, 1), shape("strokes", n // 2)):
        yield Crossing("choice.least_plain_vertices", (n, n + 1), instance)
    instance, overlap = blurred_to(choice.scattered_overlap, 200, 8)
    yield Crossing("choice.scattered_overlap", (overlap - 1e-9, overlap + 1e-9), instance)
    yield from crossings_of_starts()


def crossings_of_starts() -> Iterator[Crossing]:
    """The thresholds for the assignment problem, and for a search without the rules."""
    m = DEFAULTS.choice.least_assigned_clusters
    for features in (("moves",), ("clusters", "moves")):
        yield Crossing("choice.least_assigned_clusters", (m + 1, m), with_features(features, m))
    for m in range(100, 1000, 10):  # The denser the strokes, the more violations.
        instance = with_features(("clusters", "strokes"), m)
        violations = Request(instance, Ends(), Effort()).structure.violations
        if violations >= DEFAULTS.choice.least_violations_with_twins:
            values = violations + 1e-9, violations
            yield Crossing("choice.least_violations_with_twins", values, instance)
            break
    m = DEFAULTS.choice.least_relaxed_clusters
    for features in (("clusters", "rules"), ("strokes", "rules")):
        instance = with_features(features, m)
        yield Crossing("choice.least_relaxed_clusters", (m + 1, m), instance)


def request_on(side: object, crossing: Crossing, limit: float | None, seed: int) -> Request:
    parameters = changed({crossing.parameter: side})
    return Request(crossing.instance, Ends(), Effort(limit, seed=seed), parameters)


def cost_and_seconds(request: Request) -> tuple[float, float]:
    began = time.perf_counter()
    return solve(request).result.cost, START_UP_S + time.perf_counter() - began


def row(crossing: Crossing, limit: float | None, seeds: range) -> str | None:
    """The second side's mean cost and time against the first's, unless both sides do the same."""
    samples = [request_on(side, crossing, limit, 0) for side in crossing.values]
    if len(set(map(choose_plan, samples))) == 1:
        return None
    for request in samples:
        if (plan := choose_plan(request)).search:
            prepare_search(request, plan)
    (cost, seconds), (other_cost, other_seconds) = (
        np.mean([cost_and_seconds(request_on(side, crossing, limit, s)) for s in seeds], axis=0)
        for side in crossing.values
    )
    effort = f"{limit:g} s" if limit else "default"
    cells = (
        f"`{crossing.parameter}`",
        crossing.instance.name.removesuffix(f"_{INSTANCE_SEED}"),
        effort,
        f"{100 * (other_cost / cost - 1):+.2f}",
        f"{seconds:.1f}",
        f"{other_seconds / seconds:.2f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of thresholds or shapes")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=2)
    arguments = parser.parse_args()
    print("| Threshold | Instance | Effort | Cost step, % | Time, s | Time factor |")
    print("|---|---|---|---:|---:|---:|")
    for crossing in crossings():
        if all(part in f"{crossing.parameter} {crossing.instance.name}" for part in arguments.only):
            for limit in (arguments.time_limit, None):
                if line := row(crossing, limit, range(1, arguments.seeds + 1)):
                    print(line, flush=True)


if __name__ == "__main__":
    main()
