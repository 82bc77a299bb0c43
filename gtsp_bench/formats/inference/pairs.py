"""A list of pairs with their weights."""

import re
from dataclasses import replace

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import PASSED, Contents
from gtsp_bench.formats.inference import directions
from gtsp_bench.formats.inference.axes import may_label
from gtsp_bench.formats.inference.labels import read_clusters, read_labels
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import (
    REVERSALS,
    WEIGHTS,
    axes_in,
    ends_by_words,
    plain_title,
    unit_in,
)
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.weights import Edges


def titled_ends(table: Table) -> tuple[int, int] | None:
    """The columns whose titles call them a pair's two places."""
    roles = table.roles
    if "from" in roles and "to" in roles:
        return roles.index("from"), roles.index("to")
    return next(iter(ends_by_words(table.telling_titles)), None)


def find_ends(table: Table) -> tuple[int, int] | None:
    """The columns of a pair's two places, by their titles or by the names in them."""
    if (titled := titled_ends(table)) or len(table.titles) < 3:
        return titled
    first, second = map(plain_title, table.titles[:2])
    is_titled = (
        table.has_header
        and not table.roles[0]
        and re.sub("(1|a)$", "", first) == re.sub("(2|b)$", "", second)
    )
    are_names = not table.holds_numbers(0) and not table.holds_numbers(1)
    is_pair = (is_titled and len(table.titles) == 3) or are_names
    return (0, 1) if is_pair and set(table.texts(0)) & set(table.texts(1)) else None


def may_be_pairs(table: Table) -> bool:
    """Whether the first two columns hold the same ids, and a later one is titled as a weight."""
    if max(table.columns_named(WEIGHTS), default=0) < 2:
        return False
    if not (may_label(table, 0) and may_label(table, 1)):
        return False
    tails, heads = (set(table.texts(column)) for column in (0, 1))
    return 2 * len(tails & heads) >= len(tails | heads)


def read_pairs(table: Table, options: Options) -> Contents:
    options.refuse("a list of pairs", "metric")
    ends = [table.find(name) for name in options.axes] or list(find_ends(table) or (0, 1))
    if len(ends) != 2 or len(table.titles) < 3:
        raise GtspError(
            f"A list of pairs needs two places and a weight in each row. {table.inventory}"
        )
    groupings = _cluster_columns(table, options)
    column = _weight_column(table, options, [*ends, *groupings])
    values = table.numbers([column], options.missing)[:, 0]
    if np.isnan(options.missing_number or 0):
        values[np.isnan(values)] = np.inf

    places, ids = _number_places(table, ends)
    pairs = Edges(places[0], places[1], values)
    taken = [*ends, *groupings, column]
    ways = directions.ways_by_columns(table, column, taken, pairs, options)
    weights = directions.weights_of_pairs(len(ids), pairs, ways, options, table.where)

    if options.clusters is not None:  # They replace the table's own.
        groupings = []
    roles = dict(zip(ends, ("from", "to"), strict=True)) | dict.fromkeys(groupings, "cluster")
    reading = replace(
        table.reading,
        kind="pairs",
        columns=table.with_roles(ways.roles | {column: "weight"} | roles),
        unit=unit_in(table.titles[column]),
        direction=ways.direction,
    )
    labels = Labels(ids, reading=reading)
    if not groupings:
        return Contents("", weights, np.arange(len(ids)), labels)
    clusters, names = read_clusters(table, groupings, options)
    cluster_of = _cluster_of_each(table, ids, places[: len(groupings)], clusters)
    return Contents("", weights, cluster_of, labels._replace(clusters=names))


def _cluster_columns(table: Table, options: Options) -> list[int]:
    """The columns with the clusters of both places, or with that of the first, or none."""
    of_tails = table.column_with("from cluster")
    of_heads = table.column_with("to cluster")
    if of_tails is not None and of_heads is not None and options.cluster_column is None:
        return [of_tails, of_heads]
    only = table.column_with("cluster", options.cluster_column)
    return [] if only is None else [only]


def _number_places(table: Table, ends: list[int]) -> tuple[np.ndarray, list[str]]:
    """Both ends as vertices; and the ids, in order of appearance or else of their numbers."""
    if (numbers := table.plain_integers(ends)) is not None:
        distinct, places = np.unique(numbers.T.ravel(), return_inverse=True)
        return places.reshape(2, -1), list(map(str, distinct.tolist()))
    places, ids = read_labels(table, ends, "place")
    if not all(map(str.isdecimal, ids)):
        return places, ids
    order = sorted(range(len(ids)), key=lambda place: int(ids[place]))
    return np.argsort(order)[places], [ids[place] for place in order]


def _weight_column(table: Table, options: Options, taken: list[int]) -> int:
    if options.weight_column is not None:
        return table.find(options.weight_column)
    roles = table.roles
    titles = table.telling_titles
    taken = [*taken, *table.ignored]
    others = [
        c for c, title in enumerate(table.titles) if c not in taken and title and roles[c] != "id"
    ]
    found = [column for column in others if table.holds_numbers(column)] or others
    if len(found) > 1:
        found = [column for column in found if column not in table.columns_named(REVERSALS)]
        found = [c for c in found if roles[c] != "one-way" and not axes_in(titles[c])]
    if len(found) > 1:
        found = [column for column in table.columns_named(WEIGHTS) if column in found]
    if len(found) != 1:
        advice = "Say which column holds the weight, with {}."
        raise GtspError(table.inventory, advice, Option("weight_column"))
    return found[0]


def _cluster_of_each(
    table: Table, ids: list[str], places: np.ndarray, clusters: np.ndarray
) -> np.ndarray:
    """The places' clusters. A single cluster column speaks of each pair's first place."""
    cluster_of = np.full(len(ids), PASSED)
    np.maximum.at(cluster_of, places, clusters)
    differs = (clusters != PASSED) & (clusters != cluster_of[places])
    if differs.any():
        end, row = np.argwhere(differs)[0]
        cause = f"{table.where(row)}: {ids[places[end, row]]!r} is in another cluster too."
        raise GtspError(cause, "For that, give {} a table of ids and clusters.", Option("clusters"))
    if len(loose := np.setdiff1d(np.arange(len(ids)), places)):
        raise GtspError(
            f"{ids[loose[0]]!r} begins no pair, so it has no cluster.",
            "Use the columns from_cluster and to_cluster, or give {} a table of ids and clusters.",
            Option("clusters"),
        )
    return cluster_of
