"""Validating and costing tours."""

import math
import operator
from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import GtspError
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.weights import (
    Weights,
    WithVisitCosts,
    travel_of,
)


class Problem(Protocol):
    """The part of an `Instance` that a tour is checked against."""

    n: int
    m: int
    cluster_of: np.ndarray
    weights: Weights
    rules: Precedence | None

    def describe_cluster(self, cluster: int, base: int) -> str: ...


def in_allowed_order(instance: Problem, tour: list[int]) -> list[int]:
    """A tour in which each stop has waited for those that any rules put before it."""
    if not (rules := instance.rules):
        return tour
    return [tour[position] for position in rules.repair(instance.cluster_of[tour])]


def legs(instance: Problem, tour: ArrayLike, closed: bool = True) -> np.ndarray:
    """The travel along each edge of a tour."""
    vertices = np.asarray(tour)
    edges = travel_of(instance.weights).between(vertices, np.append(vertices[1:], vertices[:1]))
    return edges if closed and instance.m > 1 else edges[:-1]


def visit_costs(instance: Problem, tour: ArrayLike) -> np.ndarray:
    """The cost of each visit along a tour. It is empty if visits cost nothing."""
    weights = instance.weights
    return weights.costs[np.asarray(tour)] if isinstance(weights, WithVisitCosts) else np.empty(0)


def cost_of(instance: Problem, tour: ArrayLike, closed: bool = True) -> float:
    """The length of a tour that is known to be valid."""
    visits = visit_costs(instance, tour)
    edges = legs(instance, tour, closed).tolist() + visits.tolist()
    if travel_of(instance.weights).is_integer and not np.any(visits % 1) and math.inf not in edges:
        return sum(map(int, edges))
    try:
        return math.fsum(edges)
    except OverflowError:  # Several missing edges, written as the largest float.
        return math.inf


def count_missing_edges(instance: Problem, tour: ArrayLike, closed: bool = True) -> int:
    threshold = travel_of(instance.weights).span.missing
    return int(np.sum(legs(instance, tour, closed) >= threshold)) if threshold else 0


def vertex_numbers(values: Any, what: str) -> np.ndarray:
    try:
        return np.array([operator.index(value) for value in values], np.int64)
    except (TypeError, OverflowError) as error:
        raise GtspError(f"{what} must be a sequence of whole vertex numbers.") from error


def validate_tour(instance: Problem, tour: Iterable[int], base: int = 0) -> np.ndarray:
    """Check a tour whose vertices count from `base`, as its messages do. Returns them from 0."""
    vertices = validate_visits(instance, tour, base)
    if broken := broken_rule(instance, vertices, base):
        raise GtspError(f"The tour breaks the rule that {broken}.")
    return vertices


def broken_rule(instance: Problem, tour: ArrayLike, base: int) -> str | None:
    """The first rule of precedence that a tour breaks, in words."""
    rules = instance.rules
    rule = rules and rules.first_broken(instance.cluster_of[np.asarray(tour)])
    return rule_in_words(instance, rule, base) if rule else None


def rule_in_words(instance: Problem, rule: tuple[int, int], base: int) -> str:
    return " comes before ".join(instance.describe_cluster(cluster, base) for cluster in rule)


def validate_visits(instance: Problem, tour: Iterable[int], base: int = 0) -> np.ndarray:
    """Check only that a tour visits each cluster once, in whatever order."""
    vertices = vertex_numbers(tour, "A tour") - base
    unknown = vertices[(vertices < 0) | (vertices >= instance.n)]
    if len(unknown):
        raise GtspError(
            f"The tour has the unknown vertex {unknown[0] + base}; "
            f"vertices run from {base} to {instance.n - 1 + base}."
        )
    owners = instance.cluster_of[vertices]
    visits = np.bincount(owners, minlength=instance.m)
    if visits.max() > 1:
        first, second, *_ = vertices[owners == visits.argmax()] + base
        raise GtspError(
            f"The tour visits cluster {visits.argmax() + base} more than once, "
            f"at vertices {first} and {second}."
        )
    if visits.min() == 0:
        raise GtspError(
            f"The tour misses cluster {visits.argmin() + base}: "
            f"it visits {len(vertices)} of {instance.m}."
        )
    return vertices
