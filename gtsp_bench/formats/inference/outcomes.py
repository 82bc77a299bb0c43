"""Doubts about what was read, whatever its titles said; and about parts that were not used."""

import numpy as np

from gtsp_bench.formats.containers.json_matrices import is_about_travel
from gtsp_bench.formats.inference.columns import columns_named
from gtsp_bench.formats.inference.directions import ROUNDABOUTS
from gtsp_bench.formats.inference.parsed_input import ParsedInput
from gtsp_bench.formats.titles import REVERSALS, role_of
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.reading import listed
from gtsp_bench.model.weights import EXACT_IN_FLOAT, Matrix, Points

_ABOUT_DIRECTION = REVERSALS | {
    "direction",
    "dir",
    "oneway",
    "twoway",
    "bidirectional",
    "undirected",
}
_FAR = 5  # A place is far if it is so many times the others' extent away from all of them.
_LEAST_FAR_DEGREES = 3


def place_at_the_origin(parsed: ParsedInput) -> str | None:
    """A geocoder gives 0, 0 for an address that it cannot find."""
    points = parsed.contents.weights
    if not isinstance(points, Points) or not METRICS[points.metric].is_geographic:
        return None
    degrees = points.coordinates[:, :2]
    is_zero = ~degrees.any(axis=1)
    others = degrees[~is_zero]
    if not is_zero.any() or len(others) < 2:
        return None
    extent = np.ptp(others, axis=0).max()
    if np.abs(others).max(axis=1).min() < max(_LEAST_FAR_DEGREES, min(20, _FAR * extent)):
        return None
    ids = parsed.contents.labels.ids
    names = [ids[v] if ids else f"vertex {v + 1}" for v in np.flatnonzero(is_zero).tolist()]
    return f"Far from all other places, at 0, 0: {listed(names)}. Is a position missing?"


def impossible_travel(parsed: ParsedInput) -> str | None:
    weights = parsed.contents.weights
    titles = parsed.reading.titles("weight")
    if isinstance(weights, Points) or not (
        parsed.reading.unit or any(map(is_about_travel, titles))
    ):
        return None
    low, high, _ = weights.span
    if low < 0 and low != -1:  # That has a doubt of its own.
        return f"A distance or a time is negative. If {low} means no route, say --missing={low}."
    if low == high == 0 and weights.n > 1:
        return "Every distance or time is 0. Were latitude and longitude swapped in the request?"
    return None


def rounded_whole_numbers(parsed: ParsedInput) -> str | None:
    weights = parsed.contents.weights
    if not parsed.table or not isinstance(weights, Matrix):
        return None
    low, high, _ = weights.span
    if EXACT_IN_FLOAT <= max(high, -low) < 2**64:
        return "Weights past 2^53 may have been rounded. A GTSPLIB file keeps them exact."
    return None


def unused_direction(parsed: ParsedInput) -> str | None:
    table = parsed.table
    if not table or parsed.reading.kind != "pairs" or parsed.options.direction:
        return None
    is_told = bool(parsed.columns("direction"))
    for column in parsed.columns(None):
        cells = set(table.texts(column))
        title = parsed.name_of(column)
        if cells & set(ROUNDABOUTS) and not is_told:
            return f"{title} marks a roundabout, but is not used. Mark it in a column oneway."
        is_named = column in columns_named(table, _ABOUT_DIRECTION)
        is_other_weight = is_told and column in columns_named(table, REVERSALS)
        if (is_named or role_of(title) == "one-way") and not is_other_weight and cells != {""}:
            return (
                f"{title} is not used, but may say which way a road runs. Give that in a column "
                "oneway, as yes or no; or say --direction one-way or --direction two-way."
            )
    return None
