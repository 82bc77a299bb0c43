"""A GTSP instance: weights between vertices, and a partition of the vertices into clusters."""

import math
import operator
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import GtspError
from gtsp_bench.model import limits
from gtsp_bench.model.clustering import group_by
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.reading import Reading, completed
from gtsp_bench.model.roads import Roads
from gtsp_bench.model.stopwatch import set_up
from gtsp_bench.model.weights import (
    Frozen,
    Weights,
    WithVisitCosts,
    points_of,
    row_blocks,
    travel_of,
)


class Rows(Protocol):
    """The user's table that an instance was read from."""

    titles: list[str]
    delimiter: str
    decimal_mark: str

    def row(self, index: int) -> list[str]: ...

    def frame(self, indices: Sequence[int], names: Collection[int]) -> Any:
        """Some rows as a pandas DataFrame. The columns in `names` hold names, and not numbers."""


NO_ROW = -1


class Labels(NamedTuple):
    """What the user calls things. None of it changes a weight."""

    ids: Sequence[str] | None = None  # By vertex.
    clusters: Sequence[str] | None = None
    reading: Reading = Reading()
    rows: Rows | None = None
    row_of: np.ndarray | None = None  # By vertex, if they are not simply the rows; or NO_ROW.
    is_reversed: np.ndarray | None = None  # By vertex, if rows are strokes drawn either way.
    roads: Roads | None = None
    is_path: bool = False  # Whether the file asks for an open path.


class Instance(Frozen):
    """A validated, read-only instance: weights between vertices, which are grouped into clusters.

    Get one from `read`, `from_matrix`, `from_coordinates` or `from_tsplib95`; the constructor is
    private.

    Attributes:
        name: The name that tables and files show.
        n: The number of vertices, which count from 0.
        m: The number of clusters, which count from 0.
        clusters: For each cluster, an array of its vertices in ascending order.
        cluster_of: An array of each vertex's cluster.
        coordinates: An array with a row for each vertex, or None if the source had none.
        ids: The vertices' names, or None.
        cluster_names: The clusters' names, or None.
        precedence: The rules of order, as pairs of clusters. From a tour's first stop on, the first
            of each pair must come before the second.

    Example:
        >>> instance = gtsp_bench.from_coordinates([(0, 0), (3, 4), (6, 8)], ["a", "b", "b"])
        >>> instance.m, instance.clusters[1].tolist(), instance.cost([0, 1])
        (2, [1, 2], 10.0)
    """

    def __init__(
        self,
        name: str,
        weights: Weights,
        clusters: Sequence[np.ndarray],
        *,
        labels: Labels | None = None,
        display: np.ndarray | None = None,
        precedence: ArrayLike = (),
    ) -> None:
        self.name = name
        self.n = weights.n
        self.m = len(clusters)
        self._labels = labels = labels or Labels()
        self.ids = None if labels.ids is None else tuple(labels.ids)
        self.cluster_names = None if labels.clusters is None else tuple(labels.clusters)
        points = points_of(weights)
        self.coordinates = points.coordinates if points else display
        self.cluster_of = np.empty(self.n, np.int64)
        sizes = [len(members) for members in clusters]
        self.cluster_of[np.concatenate(clusters)] = np.repeat(np.arange(self.m), sizes)
        self.clusters = tuple(group_by(self.cluster_of))
        self._weights = weights
        self._precedence = Precedence(self.m, precedence)
        self.precedence: tuple[tuple[int, int], ...] = tuple(
            map(tuple, self._precedence.rules.tolist())
        )
        if self.precedence and (circle := self._precedence.circle()):
            names = " before ".join(cluster_name(self, cluster, base=1) for cluster in circle)
            raise GtspError(f"The rules are circular: {names}. Delete one of them.")
        self._freeze()

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.m} clusters, {self.n} vertices>"

    @property
    def is_symmetric(self) -> bool:
        """Whether every edge weighs the same in both directions."""
        return self._weights.is_symmetric

    @property
    def reading(self) -> Reading:
        """How the input was read: as text, or by its `kind`, `columns`, `metric` and so on."""
        return replace(completed(self._labels.reading, self._weights), rules=len(self.precedence))

    @set_up("matrix")
    def matrix(self) -> np.ndarray:
        """A new n by n array of the weights, with a zero diagonal.

        Half of any cost of visiting a vertex is in each of its edges.
        """
        limits.require_memory(8 * self.n**2, f"A matrix of {self.n} vertices")
        vertices = np.arange(self.n)
        matrix = np.empty((self.n, self.n), self._weights.between(vertices[:1], vertices[:1]).dtype)
        for rows in row_blocks(self.n):
            matrix[rows] = self._weights.between(vertices[rows, None], vertices)
        np.fill_diagonal(matrix, 0)
        return matrix

    def cost(self, tour: Iterable[int], *, closed: bool = True) -> float:
        """The length of a tour, which is validated first.

        Args:
            tour: One vertex of each cluster, in an order that obeys any rules of precedence.
            closed: Whether the edge from the last vertex back to the first counts.
        """
        return cost_of(self, validate_tour(self, tour), closed)


def weights_of(instance: Instance) -> Weights:
    """An instance's weights, for the package's own use. They are no part of the public API."""
    return instance._weights


def labels_of(instance: Instance) -> Labels:
    return instance._labels


def precedence_of(instance: Instance) -> Precedence | None:
    return instance._precedence if instance.precedence else None


def without_precedence(instance: Instance) -> Instance:
    if not instance.precedence:
        return instance
    return Instance(instance.name, instance._weights, instance.clusters, labels=instance._labels)


def in_allowed_order(instance: Instance, tour: list[int]) -> list[int]:
    """A tour in which each stop has waited for those that any rules put before it."""
    if not (rules := precedence_of(instance)):
        return tour
    return [tour[position] for position in rules.repair(instance.cluster_of[tour])]


def cluster_name(instance: Instance, cluster: int, base: int) -> str:
    """What a message calls a cluster: its name, the id of its one place, or its number."""
    if instance.cluster_names:
        return repr(instance.cluster_names[cluster])
    ids = {instance.ids[vertex] for vertex in instance.clusters[cluster]} if instance.ids else ()
    return repr(*ids) if len(ids) == 1 else f"cluster {cluster + base}"


def unit_of(instance: Instance) -> str:
    """The unit of the weights, or an empty text if it is not known."""
    return instance.reading.unit


def legs(instance: Instance, tour: ArrayLike, closed: bool = True) -> np.ndarray:
    """The travel along each edge of a tour."""
    vertices = np.asarray(tour)
    edges = travel_of(instance._weights).between(vertices, np.roll(vertices, -1))
    return edges if closed and instance.m > 1 else edges[:-1]


def visit_costs(instance: Instance, tour: ArrayLike) -> np.ndarray:
    """The cost of each visit along a tour. It is empty if visits cost nothing."""
    weights = instance._weights
    return weights.costs[np.asarray(tour)] if isinstance(weights, WithVisitCosts) else np.empty(0)


def cost_of(instance: Instance, tour: ArrayLike, closed: bool = True) -> float:
    """The length of a tour that is known to be valid."""
    visits = visit_costs(instance, tour)
    edges = legs(instance, tour, closed).tolist() + visits.tolist()
    if travel_of(instance._weights).is_integer and not np.any(visits % 1) and math.inf not in edges:
        return sum(map(int, edges))
    try:
        return math.fsum(edges)
    except OverflowError:  # Several missing edges, written as the largest float.
        return math.inf


def count_missing_edges(instance: Instance, tour: ArrayLike, closed: bool = True) -> int:
    threshold = travel_of(instance._weights).span.missing
    return int(np.sum(legs(instance, tour, closed) >= threshold)) if threshold else 0


def _whole_numbers(values: Any, what: str) -> np.ndarray:
    try:
        return np.array([operator.index(value) for value in values], np.int64)
    except (TypeError, OverflowError) as error:
        raise GtspError(f"{what} must be a sequence of whole vertex numbers.") from error


def validate_tour(instance: Instance, tour: Iterable[int], base: int = 0) -> np.ndarray:
    """Check a tour whose vertices count from `base`, as its messages do. Returns them from 0."""
    vertices = validate_visits(instance, tour, base)
    if broken := broken_rule(instance, vertices, base):
        raise GtspError(f"The tour breaks the rule that {broken}.")
    return vertices


def broken_rule(instance: Instance, tour: ArrayLike, base: int) -> str | None:
    """The first rule of precedence that a tour breaks, in words."""
    rules = precedence_of(instance)
    rule = rules and rules.first_broken(instance.cluster_of[np.asarray(tour)])
    return rule_in_words(instance, rule, base) if rule else None


def rule_in_words(instance: Instance, rule: tuple[int, int], base: int) -> str:
    return " comes before ".join(cluster_name(instance, cluster, base) for cluster in rule)


def validate_visits(instance: Instance, tour: Iterable[int], base: int = 0) -> np.ndarray:
    """Check only that a tour visits each cluster once, in whatever order."""
    vertices = _whole_numbers(tour, "A tour") - base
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


def validate_clusters(
    n: int, sets: Sequence[Any], base: int = 0, lines: Sequence[int] = ()
) -> list[np.ndarray]:
    """The sets' vertices from 0, if they partition n vertices. Messages cite `lines` if given."""
    owner = np.full(n, -1)
    clusters = []
    for index, members in enumerate(sets):
        name = f"Set {index + base}"
        if lines:
            name += f" (line {lines[index]})"
        vertices = _whole_numbers(members, name) - base
        if not len(vertices):
            raise GtspError(f"{name} is empty.")
        for vertex in vertices.tolist():
            if not 0 <= vertex < n:
                raise GtspError(
                    f"{name} has the unknown vertex {vertex + base}; "
                    f"vertices run from {base} to {n - 1 + base}."
                )
            if owner[vertex] == index:
                raise GtspError(f"{name} lists vertex {vertex + base} twice.")
            if owner[vertex] >= 0:
                raise GtspError(
                    f"{name} has vertex {vertex + base}, which is already in set "
                    f"{owner[vertex] + base}. A vertex cannot be in several sets: duplicate it, "
                    "giving each set its own copy with the same weights and 0 between the copies."
                )
            owner[vertex] = index
        clusters.append(vertices)
    loose = np.flatnonzero(owner < 0) + base
    if len(loose):
        others = f", like {len(loose) - 1} other vertices" if len(loose) > 1 else ""
        raise GtspError(f"Vertex {loose[0]} is in no set{others}.")
    return clusters
