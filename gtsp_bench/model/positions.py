"""A start or an end at a position that is none of the instance's vertices."""

import math
from dataclasses import replace

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.ends import Ends, find_ends
from gtsp_bench.model.instance import NO_ROW, Instance
from gtsp_bench.model.weights import Points, Weights, WithVisitCosts, points_of

_PREFIX = "at:"
_FAR_NEARER = 10


def with_ends(
    instance: Instance, start: object, end: object, is_open: bool, *, by_row: bool = False
) -> tuple[Instance, Ends]:
    """The instance with a last vertex for each end that is written at:X,Y; and the ends."""
    places = {"start": start, "end": end}
    for name, place in places.items():
        is_position = isinstance(place, str) and place.lower().startswith(_PREFIX)
        if is_position and not _is_name(instance, str(place)):
            places[name] = instance.n
            instance = _with_position(instance, str(place), name)
    return instance, find_ends(instance, places["start"], places["end"], is_open, by_row=by_row)


def _is_name(instance: Instance, text: str) -> bool:
    return text in (instance.ids or ()) or text in (instance.cluster_names or ())


def _position(text: str, points: Points) -> np.ndarray:
    count = points.coordinates.shape[1]
    try:
        values = [float(part) for part in text[len(_PREFIX) :].split(",")]
    except ValueError:
        values = []
    is_geographic = METRICS[points.metric].is_geographic
    if len(values) != count or not all(map(math.isfinite, values)):
        order = ", the latitude first" if is_geographic else ""
        raise GtspError(f"{text!r} must give {count} numbers with commas between them{order}.")
    position = np.array(values)
    if is_geographic:
        swapped = position[[1, 0, 2][:count]]
        formula = METRICS[points.metric].formula
        given, other = (formula(points.coordinates, at[None]).min() for at in (position, swapped))
        if _FAR_NEARER * other < given:
            raise GtspError(
                f"In {text}, the latitude comes first, but the other way round it would be far "
                "nearer to the places. Swap the two or, if it is meant, add it to the places."
            )
    return position


def _with_position(instance: Instance, text: str, name: str) -> Instance:
    weights = instance.weights
    labels = instance.labels
    n = instance.n
    if not (points := points_of(weights)):
        raise GtspError(f"{text} needs coordinates, but {instance.name} has only weights.")
    # Among strokes it is a stroke of no length, so that they are still recognised.
    copies = 1 if labels.is_reversed is None else 2
    added = np.tile(_position(text, points), (copies, 1))
    entries, exits = (np.vstack((ends, added)) for ends in (points.coordinates, points.exits))
    own_exits = None if points.is_symmetric else exits
    travel = Points(entries, points.metric, own_exits)
    extended: Weights = travel
    if isinstance(weights, WithVisitCosts):
        extended = WithVisitCosts(travel, np.pad(weights.costs, (0, copies)))
    while _is_name(instance, name):
        name += "_"
    rows = np.arange(n) if labels.row_of is None else labels.row_of
    if labels.is_reversed is not None:
        labels = labels._replace(is_reversed=np.append(labels.is_reversed, (False, True)))
    labels = labels._replace(
        ids=instance.ids and [*instance.ids, *[name] * copies],
        clusters=instance.cluster_names and [*instance.cluster_names, name],
        reading=replace(labels.reading, count=instance.reading.count),
        row_of=np.pad(rows, (0, copies), constant_values=NO_ROW),
    )
    clusters = [*instance.clusters, n + np.arange(copies)]
    return instance.derive(weights=extended, clusters=clusters, labels=labels)


def with_added_ends(instance: Instance, ends: Ends, tour: list[int], base: int = 0) -> list[int]:
    """A tour whose vertices count from `base`, with any such start and end that it lacks."""
    row_of = instance.labels.row_of

    def lacking(choice: tuple[int, ...]) -> list[int]:
        is_added = bool(choice) and row_of is not None and row_of[choice[0]] == NO_ROW
        cluster = instance.clusters[instance.cluster_of[choice[0]]] if is_added else []
        return [choice[0] + base] if is_added and not any(v + base in tour for v in cluster) else []

    return lacking(ends.start) + tour + lacking(ends.end)
