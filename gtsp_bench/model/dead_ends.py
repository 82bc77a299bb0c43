"""Why a tour needs a missing edge, in the user's own names."""

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import legs
from gtsp_bench.model.weights import Listed, travel_of


def explain_missing_edge(instance: Instance, tour: list[int], closed: bool) -> str:
    """Name a dead end, or else a missing edge of the tour; and the option that may help."""
    travel = travel_of(instance.weights)
    assert isinstance(travel, Listed)

    def name(vertex: int) -> str:
        return repr(instance.ids[vertex]) if instance.ids else f"vertex {vertex + 1}"

    position = int(np.argmax(legs(instance, tour, closed) >= (travel.span.missing or np.inf)))
    tail = tour[position]
    head = tour[(position + 1) % len(tour)]
    if instance.labels.roads:
        return f"No way leads from {name(tail)} to {name(head)}."
    text = f"There is none from {name(tail)} to {name(head)}."
    is_dead_end = _dead_ends(instance, travel)[instance.cluster_of[tour]]
    if not closed:
        is_dead_end[[0, -1]] = False
    if is_dead_end.any():
        text = f"There is a dead end at {name(tour[is_dead_end.argmax()])}."
    return f"{text} To let the route pass a place again, say --revisit."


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
