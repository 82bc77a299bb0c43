"""Where a tour must begin and end, and whether it comes back."""

import operator
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import NO_ROW, Instance
from gtsp_bench.model.places import PlaceNames, refuse_namesakes
from gtsp_bench.model.tours import rule_in_words


@dataclass(frozen=True)
class Ends:
    """The vertices that may begin a tour and those that may end it.

    Each end is a choice of vertices from one cluster, and an empty choice leaves that end free.
    """

    start: tuple[int, ...] = ()
    end: tuple[int, ...] = ()
    closed: bool = True

    def fit(self, tour: np.ndarray | list[int]) -> bool:
        """Whether a tour begins and ends where it must."""
        return (not self.start or tour[0] in self.start) and (not self.end or tour[-1] in self.end)

    def rotate(self, cluster_of: np.ndarray, tour: np.ndarray | list[int]) -> np.ndarray:
        """A closed tour from the start's cluster on, or from cluster 0 if the start is free."""
        first = cluster_of[self.start[0]] if self.start else 0
        return np.roll(tour, -int(np.argmax(cluster_of[tour] == first)))

    def impose(self, cluster_of: np.ndarray, tour: ArrayLike) -> np.ndarray:
        """Any tour, changed as little as it takes to have these ends."""
        tour = np.array(tour)
        for choice in filter(None, (self.end, self.start)):
            position = int(np.argmax(cluster_of[tour] == cluster_of[choice[0]]))
            if tour[position] not in choice:
                tour[position] = choice[0]
            shift = -position if choice is self.start else -position - 1
            tour = np.roll(tour, shift)
        if self.start and self.end:
            tour = tour[np.argsort(np.isin(tour, self.end), kind="stable")]
        return tour


def find_ends(
    instance: Instance, start: object, end: object, is_open: bool, *, by_row: bool = False
) -> Ends:
    """The ends that vertex numbers, ids or clusters name. With `by_row`, digits count rows."""
    first = _find(instance, start, by_row)
    last = _find(instance, end, by_row)
    if first and last and instance.cluster_of[first[0]] == instance.cluster_of[last[0]]:
        raise GtspError(
            "The start and the end are in one cluster. "
            "To come back to the start, give no end and keep the tour closed."
        )
    for side, choice, name in ((1, first, "start"), (0, last, "end")):
        for rule in instance.precedence:
            if choice and rule[side] == instance.cluster_of[choice[0]]:
                base = 1 if by_row else 0
                words = rule_in_words(instance, rule, base)
                raise GtspError(f"The {name} contradicts the rule that {words}.")
    return Ends(first, last, closed=not (is_open or instance.labels.is_path) and end is None)


def _find(instance: Instance, name: object, by_row: bool) -> tuple[int, ...]:
    if name is None:
        return ()
    names = PlaceNames.of(instance)
    if hasattr(name, "__index__"):
        vertex = operator.index(name)
        if not 0 <= vertex < instance.n:
            raise GtspError(
                f"There is no vertex {name} to start or end at; "
                f"vertices run from 0 to {instance.n - 1}."
            )
        if instance.labels.has_users_ids:
            names.refuse_if_ids({vertex: vertex}, "vertex", f"row:{_rows(instance)[vertex] + 1}")
        return (vertex,)
    if not isinstance(name, str):
        raise GtspError(f"A start or an end is a vertex number, an id or a cluster, not {name!r}.")
    if by_row and re.fullmatch(r"\s*[+-]?\d{1,18}\s*", name):
        return _row_or_id(instance, names, name.strip())
    if (row := re.fullmatch(r"row:(\d{1,18})", name)) and (found := _row(instance, int(row[1]))):
        return found
    if found := _with_id(instance, names, name):
        return found
    if clusters := names.clusters_called(name):
        return tuple(instance.clusters[clusters[0]].tolist())
    raise GtspError(f"There is no id or cluster {name!r} to start or end at.{names.hint(name)}")


def _rows(instance: Instance) -> np.ndarray:
    row_of = instance.labels.row_of
    return np.arange(instance.n) if row_of is None else row_of


def _row(instance: Instance, number: int) -> tuple[int, ...]:
    rows = _rows(instance)
    return _in_one_cluster(instance, np.flatnonzero((rows == number - 1) & (rows != NO_ROW)))


def _row_or_id(instance: Instance, names: PlaceNames, digits: str) -> tuple[int, ...]:
    number = int(digits)
    if found := _row(instance, number):
        names.refuse_if_ids({number: found[0]}, "row", f"row:{number}")
        return found
    if found := _with_id(instance, names, digits):
        return found
    last = _rows(instance).max() + 1
    raise GtspError(
        f"There is no vertex {number} to start or end at; vertices run from 1 to {last}."
    )


def _with_id(instance: Instance, names: PlaceNames, name: str) -> tuple[int, ...]:
    vertices = names.vertices_with_id(name)
    if len(names.clusters_with_id(name)) > 1:
        refuse_namesakes(instance, vertices, name, "Give a row's number, as in row:3.")
    return _in_one_cluster(instance, np.array(vertices, np.int64))


def _in_one_cluster(instance: Instance, vertices: np.ndarray) -> tuple[int, ...]:
    owners = instance.cluster_of[vertices]
    return tuple(vertices[owners == owners[:1]].tolist())
