"""A GTSP instance: weights between vertices, and a partition of the vertices into clusters."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import FrozenInstanceError, replace
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.model.clustering import group_by, owners
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.reading import Reading, completed
from gtsp_bench.model.roads import Roads
from gtsp_bench.model.tours import cost_of, validate_tour
from gtsp_bench.model.weights import (
    Frozen,
    Weights,
    points_of,
    row_blocks,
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


class StopTable(NamedTuple):
    """A second table, which describes the stops of a matrix or a road network."""

    rows: Rows
    row_of: np.ndarray  # By vertex.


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
    has_users_ids: bool = True  # Otherwise any ids are merely the rows' numbers, from 1.
    stop_table: StopTable | None = None


class Instance(Frozen):
    """A validated, read-only instance: weights between vertices, which are grouped into clusters.

    Get one from `read`, `from_matrix`, `from_coordinates` or `from_tsplib95`. The constructor is
    private, and so is each member that says so: those may change in any release.

    Attributes:
        name: The name that tables and files show.
        n: The number of vertices, which count from 0.
        m: The number of clusters, which count from 0.
        cluster_of: An array of each vertex's cluster.
        coordinates: An array with a row for each vertex, or None if the source had none.
        ids: The vertices' names, or None.
        cluster_names: The clusters' names, or None.
        precedence: The rules of order, as pairs of clusters. From a tour's first stop on, the first
            of each pair must come before the second.
        weights: Private. The source of the edges' weights; `matrix` gives their values.
        labels: Private. What the user calls things.
        rules: Private. The same as `precedence`, with the algorithms on it; or None.

    Example:
        >>> instance = gtsp_bench.from_coordinates([(0, 0), (3, 4), (6, 8)], ["a", "b", "b"])
        >>> instance.m, instance.clusters[1].tolist(), instance.cost([0, 1])
        (2, [1, 2], 10.0)
    """

    name: str
    n: int
    m: int
    cluster_of: np.ndarray
    coordinates: np.ndarray | None
    ids: tuple[str, ...] | None
    cluster_names: tuple[str, ...] | None
    precedence: tuple[tuple[int, int], ...]
    weights: Weights
    labels: Labels
    rules: Precedence | None

    def __init__(
        self,
        name: str,
        weights: Weights,
        clusters: Sequence[np.ndarray] | np.ndarray,
        *,
        labels: Labels | None = None,
        display: np.ndarray | None = None,
        precedence: ArrayLike = (),
    ) -> None:
        labels = labels or Labels()
        points = points_of(weights)
        coordinates = points.coordinates if points else display
        is_by_vertex = isinstance(clusters, np.ndarray) and clusters.ndim == 1
        cluster_of = np.array(clusters, np.int64) if is_by_vertex else owners(weights.n, clusters)
        m = int(cluster_of.max()) + 1
        rules = Precedence(m, precedence)
        pairs = tuple(map(tuple, rules.rules.tolist()))
        rules_if_any = rules if pairs else None
        vars(self).update(
            name=name,
            n=weights.n,
            m=m,
            cluster_of=cluster_of,
            coordinates=coordinates,
            ids=_as_tuple(labels.ids),
            cluster_names=_as_tuple(labels.clusters),
            precedence=pairs,
            weights=weights,
            labels=labels,
            rules=rules_if_any,
        )
        self._freeze()
        if pairs and (circle := rules.circle()):
            names = " before ".join(self.describe_cluster(cluster, base=1) for cluster in circle)
            raise GtspError(f"The rules are circular: {names}. Delete one of them.")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        self.__delattr__(name)

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(
            f"An Instance is read-only, so its {name} cannot be changed. "
            "Make another with read, from_matrix or from_coordinates."
        )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.m} clusters, {self.n} vertices>"

    def derive(self, **changes: Any) -> Self:
        """Private. Another instance like this one.

        Args:
            changes: The constructor's arguments that are to differ.
        """
        arguments: dict[str, Any] = {
            "name": self.name,
            "weights": self.weights,
            "clusters": self.cluster_of,
            "labels": self.labels,
            "display": self.coordinates,
            "precedence": self.precedence,
        }
        return type(self)(**arguments | changes)

    @cached_property
    def clusters(self) -> tuple[np.ndarray, ...]:
        """For each cluster, an array of its vertices in ascending order."""
        return tuple(group_by(self.cluster_of))

    @property
    def is_symmetric(self) -> bool:
        """Whether every edge weighs the same in both directions."""
        return self.weights.is_symmetric

    @property
    def reading(self) -> Reading:
        """How the input was read: as text, or by its `kind`, `columns`, `metric` and so on."""
        return replace(completed(self.labels.reading, self.weights), rules=len(self.precedence))

    def matrix(self) -> np.ndarray:
        """A new n by n array of the weights, with a zero diagonal.

        Half of any cost of visiting a vertex is in each of its edges.
        """
        limits.require_memory(8 * self.n**2, f"A matrix of {self.n} vertices")
        vertices = np.arange(self.n)
        matrix = np.empty((self.n, self.n), self.weights.between(vertices[:1], vertices[:1]).dtype)
        for rows in row_blocks(self.n):
            matrix[rows] = self.weights.between(vertices[rows, None], vertices)
        np.fill_diagonal(matrix, 0)
        return matrix

    def cost(self, tour: Iterable[int], *, closed: bool = True) -> float:
        """The length of a tour, which is validated first.

        Args:
            tour: One vertex of each cluster, in an order that obeys any rules of precedence.
            closed: Whether the edge from the last vertex back to the first counts.
        """
        return cost_of(self, validate_tour(self, tour), closed)

    def describe_cluster(self, cluster: int, base: int) -> str:
        """Private. What a message calls a cluster: its name, its one place's id, or its number.

        Args:
            cluster: The cluster, counted from 0.
            base: The number from which the message counts.
        """
        if self.cluster_names:
            return repr(self.cluster_names[cluster])
        if self.ids:
            ids = {self.ids[vertex] for vertex in self.clusters[cluster]}
            if len(ids) == 1:
                return repr(ids.pop())
        return f"cluster {cluster + base}"


def _as_tuple(names: Sequence[str] | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(names)


def without_precedence(instance: Instance) -> Instance:
    return instance.derive(precedence=()) if instance.precedence else instance


def twin_of(instance: Instance, kind: type[Instance] = Instance) -> Instance:
    """Another object with all the same arrays, which does not keep the given one alive."""
    twin = kind.__new__(kind)
    vars(twin).update(vars(instance))
    return twin
