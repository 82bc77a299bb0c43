"""Tours that need a missing edge, and why, in the user's own names."""

import numpy as np

from gtsp_bench.errors import GtspError, Option, counted
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import count_missing_edges, legs
from gtsp_bench.model.weights import Listed, travel_of


def refuse_suspected_marker(instance: Instance, tour: list[int], closed: bool = True) -> None:
    """Refuse a tour whose cost depends on whether a weight that stands out is meant."""
    travel = travel_of(instance.weights)
    if not isinstance(travel, Listed) or travel.span.high not in legs(instance, tour, closed):
        return
    if marker := travel.suspected_marker:
        as_typed = int(marker) if marker % 1 == 0 else marker
        raise GtspError(
            f"The tour of {instance.name} uses the weight {marker:.15g}, which stands out.",
            "If that means that there is no edge, read it with {}; if not, with {}.",
            Option("missing", as_typed),
            Option("missing", "inf"),
        )


def require_feasible(instance: Instance, tour: list[int], closed: bool = True) -> None:
    """Raise for a tour that needs a missing edge. It names a dead end, or else that edge."""
    if not (count := count_missing_edges(instance, tour, closed)):
        return
    cause = f"This route through {instance.name} needs {counted(count, 'missing edge')}."
    travel = travel_of(instance.weights)
    assert isinstance(travel, Listed)

    def name(vertex: int) -> str:
        return repr(instance.ids[vertex]) if instance.ids else f"vertex {vertex + 1}"

    position = int(np.argmax(legs(instance, tour, closed) >= (travel.span.missing or np.inf)))
    tail = tour[position]
    head = tour[(position + 1) % len(tour)]
    if instance.labels.roads:
        raise GtspError(f"{cause} No way leads from {name(tail)} to {name(head)}.")
    text = f"There is none from {name(tail)} to {name(head)}."
    is_dead_end = _dead_ends(instance, travel)[instance.cluster_of[tour]]
    if not closed:
        is_dead_end[[0, -1]] = False
    if is_dead_end.any():
        text = f"There is a dead end at {name(tour[is_dead_end.argmax()])}."
    advice = "To let the route pass a place again, say {}."
    raise GtspError(f"{cause} {text}", advice, Option("revisit", True))


def _dead_ends(instance: Instance, travel: Listed) -> np.ndarray:
    """Whether each cluster lacks a way in from one cluster and a way out to another."""
    owner = instance.cluster_of
    m = instance.m
    tails, heads, _ = travel.edges()
    is_between = owner[tails] != owner[heads]
    tails = owner[tails[is_between]]
    heads = owner[heads[is_between]]
    first = np.full(m, m)  # The least and the greatest of each cluster's neighbours.
    last = np.full(m, -1)
    for own, other in ((tails, heads), (heads, tails)):
        np.minimum.at(first, own, other)
        np.maximum.at(last, own, other)
    fewest_ways = np.minimum(np.bincount(tails, minlength=m), np.bincount(heads, minlength=m))
    return (fewest_ways == 0) | ((first == last) & (m > 2))
