"""The one way in which a user's names become places: in ends, rules, clusters and routes.

A name is an id or the name of a cluster, and `id:` or `cluster:` before it says which. A number
keeps the meaning that its context gives it, and is refused if it could be another place's id.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.instance import NO_ROW, Instance


def plain_label(label: str) -> str:
    if label.isascii() and label.isalnum():
        return label.lower()
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", plain)


_ID = "id:"
_CLUSTER = "cluster:"
_MOST_SUGGESTED_FROM = 10_000


class PlaceNames:
    """The ids of some vertices, and the names of their clusters if those are known yet."""

    def __init__(
        self,
        ids: Sequence[str] | None,
        cluster_names: Sequence[str] = (),
        cluster_of: Sequence[int] = (),
    ) -> None:
        self._ids = ids or ()
        self._cluster_names = cluster_names
        self._cluster_of = cluster_of

    @classmethod
    def of(cls, instance: Instance) -> "PlaceNames":
        """Clusters without names go by their numbers, from 1."""
        names = instance.cluster_names or [str(cluster + 1) for cluster in range(instance.m)]
        return cls(instance.ids, names, instance.cluster_of.tolist())

    @cached_property
    def _by_id(self) -> dict[str, list[int]]:
        return _positions_of(self._ids)

    @cached_property
    def _by_plain_id(self) -> dict[str, list[int]]:
        return _positions_of(map(plain_label, self._ids))

    @cached_property
    def _by_cluster_name(self) -> dict[str, list[int]]:
        return _positions_of(self._cluster_names)

    def vertices_with_id(self, name: str, loosely: bool = False) -> list[int]:
        """A stroke's two directions share an id, as do the copies of a place in several clusters.

        `loosely` also allows what a spreadsheet does to an id, such as a change of case.
        """
        if name.startswith(_ID) and name[len(_ID) :] in self._by_id:
            return self._by_id[name[len(_ID) :]]
        if name in self._by_id or not loosely:
            return self._by_id.get(name, [])
        spellings = (plain_label(name), plain_label(name.removeprefix("'")))
        return next(filter(None, map(self._by_plain_id.get, spellings)), [])

    def clusters_with_id(self, name: str) -> list[int]:
        return list(dict.fromkeys(self._cluster_of[v] for v in self.vertices_with_id(name)))

    def clusters_called(self, name: str) -> list[int]:
        if name.startswith(_CLUSTER) and name[len(_CLUSTER) :] in self._by_cluster_name:
            return self._by_cluster_name[name[len(_CLUSTER) :]]
        return self._by_cluster_name.get(name, [])

    def hint(self, name: str) -> str:
        """A sentence that offers the nearest known name, or nothing."""
        known = [*self._ids[:_MOST_SUGGESTED_FROM], *self._cluster_names[:_MOST_SUGGESTED_FROM]]
        return suggestion(name.removeprefix(_ID).removeprefix(_CLUSTER), known)

    def refuse_if_ids(self, meanings: Mapping[int, int], noun: str, way_out: str) -> None:
        """Refuse numbers that are all ids too, if one of them is not that of what it stands for.

        `meanings` has the vertex that each is read as; or if `noun` is "cluster", the cluster.
        """
        as_id = self.clusters_with_id if noun == "cluster" else self.vertices_with_id
        if all(as_id(str(number)) for number in meanings):
            for number, meant in meanings.items():
                if meant not in as_id(str(number)):
                    raise GtspError(
                        f"{number} may be {noun} {number}, or the place whose id is {number}. "
                        f"For that, write id:{number}; for the {noun}, {way_out}."
                    )


def _positions_of(names: Iterable[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    return positions


def refuse_namesakes(instance: Instance, vertices: Sequence[int], name: str, way_out: str) -> None:
    points = instance.coordinates
    if len(vertices) > 1 and points is not None and np.ptp(points[list(vertices)], axis=0).any():
        raise GtspError(f"Several different places are named {name!r}. {way_out}")


def places_of(instance: Instance, tour: Sequence[int]) -> list[Any]:
    """The stops as the caller knows them: by id, or else by index into the caller's own array."""
    labels = instance.labels
    if instance.ids and labels.has_users_ids:
        return [instance.ids[vertex] for vertex in tour]
    rows = list(tour) if labels.row_of is None else labels.row_of[list(tour)].tolist()
    return [None if row == NO_ROW else row for row in rows]
