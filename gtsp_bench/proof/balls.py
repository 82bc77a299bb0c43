"""The exact optimum for a few large clusters of points, such as one shop of each kind.

A tour through a point is at least twice as long as the way from there to any of its stops, and an
open path at least as long. So only a few points of one cluster can be on a tour that beats a known
one, and only with the points in a small ball around them. Each ball is solved by Held and Karp.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of
from gtsp_bench.model.weights import Matrix, Points, embedded
from gtsp_bench.proof import held_karp

_MOST_IN_A_BALL = 1500
_SECONDS_PER_BALL = 5e-4  # Besides the programme.
_BALLS_BEFORE_FORECAST = 30
_ROUNDING = 1e-9
_SAMPLED_CENTRES = 200
_ALIKE = 1.01  # Centres whose radii differ by less can seldom rule each other out.


class BallSearch(NamedTuple):
    tour: list[int]
    is_optimal: bool


def applies_to(instance: Instance) -> bool:
    weights = instance.weights
    if not isinstance(weights, Points) or instance.precedence:
        return False
    # High above the globe, a chord can be longer than the weight.
    has_altitude = METRICS[weights.metric].is_geographic and weights.coordinates.shape[1] == 3
    return weights.is_symmetric and not has_altitude


def search_balls(
    instance: Instance, ends: Ends, seconds: float, deadline: float = math.inf
) -> BallSearch:
    """The optimum, or else the best tour found within an estimated time.

    It reads the clock only for the `deadline`, so that without one its tour is always the same.
    """
    from scipy.spatial import KDTree

    points = instance.weights
    assert isinstance(points, Points)
    metric = METRICS[points.metric]
    problem = CycleProblem(points, instance.cluster_of, ends)
    centres, *others = sorted(
        np.split(problem.real_vertices, np.cumsum(problem.sizes[: instance.m])[:-1]), key=len
    )
    places = embedded(points, centres)
    trees = [KDTree(embedded(points, members), balanced_tree=False) for members in others]
    # Rounding can shorten each edge by a half, and on the globe a chord is shorter than its arc.
    slack = instance.m / 2 if metric.is_integer else 0
    stretch = 2 * metric.scale if ends.closed else metric.scale

    def ball(index: int, radius: float) -> Iterator[np.ndarray]:
        yield centres[index : index + 1]
        for members, tree in zip(others, trees, strict=True):
            yield members[tree.query_ball_point(places[index], radius, p=metric.norm)]

    def radii_of(indices: np.ndarray) -> np.ndarray:
        """How far each of some centres is from the farthest cluster."""
        return np.max([tree.query(places[indices], p=metric.norm)[0] for tree in trees], axis=0)

    def tour_around(index: int) -> tuple[list[int], float]:
        stops = [centres[index : index + 1]]
        for members, tree in zip(others, trees, strict=True):
            _, nearest = tree.query(places[index], p=metric.norm)
            stops.append(members[[nearest]])
        return _shortest(instance, ends, stops, math.inf)

    # Queries can be very slow, as among concentric rings, so a sample shows first if they can pay.
    everyone = np.arange(len(centres))
    sample = everyone[:: 1 + len(centres) // _SAMPLED_CENTRES]
    sampled = radii_of(sample)
    best, _ = tour_around(sample[sampled.argmin()])
    are_alike = 0 < np.median(sampled) <= _ALIKE * sampled.min()
    if are_alike and len(centres) / 2 * _SECONDS_PER_BALL > seconds:
        return BallSearch(best, is_optimal=False)
    radii = np.empty(len(centres))
    for chunk in np.array_split(everyone, 1 + len(centres) // _SAMPLED_CENTRES):
        if time.perf_counter() > deadline:
            return BallSearch(best, is_optimal=False)
        radii[chunk] = radii_of(chunk)
    order = np.argsort(radii, kind="stable").tolist()
    best, spent = tour_around(order[0])
    cost = cost_of(instance, best, ends.closed)
    for done, index in enumerate(order):
        radius = (cost + slack) / stretch * (1 + _ROUNDING)
        if radii[index] > radius or cost == 0:
            break
        waiting = np.count_nonzero(radii <= radius) - done if done == _BALLS_BEFORE_FORECAST else 0
        if (
            spent * (1 + waiting / _BALLS_BEFORE_FORECAST / 2) > seconds
            or time.perf_counter() > deadline
        ):
            return BallSearch(best, is_optimal=False)
        tour, taken = _shortest(instance, ends, list(ball(index, radius)), seconds - spent)
        if not tour:
            return BallSearch(best, is_optimal=False)
        spent += taken
        if cost_of(instance, tour, ends.closed) < cost:
            best = tour
            cost = cost_of(instance, tour, ends.closed)
    return BallSearch(best, is_optimal=True)


def _shortest(
    instance: Instance, ends: Ends, clusters: list[np.ndarray], seconds: float
) -> tuple[list[int], float]:
    """The best tour through some vertices, or none if that is too slow, and the time it takes."""
    vertices = np.concatenate(clusters)
    if len(vertices) > _MOST_IN_A_BALL:
        return [], math.inf
    matrix = Matrix(instance.weights.between(vertices[:, None], vertices).astype(float))
    rows = np.split(np.arange(len(vertices)), np.cumsum(list(map(len, clusters)))[:-1])
    part = Instance("", matrix, rows)
    start, end = (
        tuple(np.flatnonzero(np.isin(vertices, choice)).tolist())
        for choice in (ends.start, ends.end)
    )
    own_ends = Ends(start, end, ends.closed)
    needed = held_karp.estimated_seconds(part, CycleProblem.of(part, own_ends))
    needed += _SECONDS_PER_BALL
    if needed > seconds:
        return [], needed
    tour = vertices[held_karp.optimal_tour(part, own_ends)]
    if ends.closed:
        tour = ends.rotate(instance.cluster_of, tour)
    return tour.tolist(), needed
