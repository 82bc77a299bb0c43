"""A list of pairs with their weights."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference import directions
from gtsp_bench.formats.inference.axes import may_label
from gtsp_bench.formats.inference.columns import (
    cluster_column,
    column_with,
    columns_named,
    roles_of,
    titles_of,
    with_roles,
)
from gtsp_bench.formats.inference.directions import Ways
from gtsp_bench.formats.inference.labels import read_labels
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import (
    REVERSALS,
    WEIGHTS,
    axes_in,
    ends_by_words,
    plain_title,
    unit_in,
)
from gtsp_bench.model.clustering import group_by, group_by_label
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.reading import listed
from gtsp_bench.model.weights import Edges


def titled_ends(table: Table) -> tuple[int, int] | None:
    """The columns whose titles call them a pair's two places."""
    roles = roles_of(table)
    if "from" in roles and "to" in roles:
        return roles.index("from"), roles.index("to")
    return next(iter(ends_by_words(titles_of(table))), None)


def find_ends(table: Table) -> tuple[int, int] | None:
    """The columns of a pair's two places, by their titles or by the names in them."""
    if (titled := titled_ends(table)) or len(table.titles) < 3:
        return titled
    first, second = map(plain_title, table.titles[:2])
    is_titled = (
        table.has_header
        and not roles_of(table)[0]
        and re.sub("(1|a)$", "", first) == re.sub("(2|b)$", "", second)
    )
    are_names = not table.holds_numbers(0) and not table.holds_numbers(1)
    is_pair = (is_titled and len(table.titles) == 3) or are_names
    return (0, 1) if is_pair and set(table.texts(0)) & set(table.texts(1)) else None


def may_be_pairs(table: Table) -> bool:
    """Whether the first two columns hold the same ids, and a later one is titled as a weight."""
    if max(columns_named(table, WEIGHTS), default=0) < 2:
        return False
    tails = table.texts(0)
    heads = table.texts(1)
    is_shared = 2 * len(set(tails) & set(heads)) >= len({*tails, *heads})
    return is_shared and may_label(tails) and may_label(heads)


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

    places = read_labels(table, ends, "place")
    ids, pairs = _number_places(places, values)
    ways, direction = _find_ways(table, column, pairs, options)
    weights = directions.weights_of_pairs(len(ids), pairs, ways, options, table.where)

    if options.clusters is not None:  # They replace the table's own.
        groupings = []
    roles = dict(zip(ends, ("from", "to"), strict=True)) | dict.fromkeys(groupings, "cluster")
    reading = replace(
        table.reading,
        kind="pairs",
        columns=with_roles(table, ways.roles | {column: "weight"} | roles),
        unit=unit_in(table.titles[column]),
        direction=direction,
    )
    labels = Labels(ids, reading=reading)
    if not groupings:
        return Contents("", weights, group_by(np.arange(len(ids))), labels)
    owners = _cluster_of_each(table, ids, places, groupings, bool(options.revisit))
    stops = np.flatnonzero([name in owners for name in ids])
    clusters, names = group_by_label(owners[ids[stop]] for stop in stops)
    clusters = [stops[members] for members in clusters]
    return Contents("", weights, clusters, labels._replace(clusters=names))


def _cluster_columns(table: Table, options: Options) -> list[int]:
    """The columns with the clusters of both places, or with that of the first, or none."""
    of_tails = column_with(table, "from cluster")
    of_heads = column_with(table, "to cluster")
    if of_tails is not None and of_heads is not None and options.cluster_column is None:
        return [of_tails, of_heads]
    only = cluster_column(table, options.cluster_column)
    return [] if only is None else [only]


def _number_places(places: list[Sequence[str]], weights: np.ndarray) -> tuple[list[str], Edges]:
    """The ids, in order of appearance or else of their numbers, and the pairs as vertices."""
    ids = list(dict.fromkeys(name for pair in zip(*places, strict=True) for name in pair))
    if all(name.isdecimal() for name in ids):
        ids.sort(key=int)
    vertex_of = {name: index for index, name in enumerate(ids)}
    tails, heads = (np.array([vertex_of[name] for name in names]) for names in places)
    return ids, Edges(tails, heads, weights)


def _find_ways(table: Table, column: int, pairs: Edges, options: Options) -> tuple[Ways, str]:
    """Which way each pair may be travelled, and the words for that in a reading."""
    if ways := directions.ways_by_columns(table, column, pairs, options):
        return ways, listed([table.titles[told] for told in ways.roles if told is not None])
    direction = directions.usual_direction(pairs, options)
    return directions.uniform_ways(pairs.weights, direction), direction


def _weight_column(table: Table, options: Options, taken: list[int]) -> int:
    if options.weight_column is not None:
        return table.find(options.weight_column)
    roles = roles_of(table)
    titles = titles_of(table)
    others = [
        c for c, title in enumerate(table.titles) if c not in taken and title and roles[c] != "id"
    ]
    found = [column for column in others if table.holds_numbers(column)] or others
    if len(found) > 1:
        reversals = columns_named(table, REVERSALS)
        found = [
            c
            for c in found
            if roles[c] != "one-way" and c not in reversals and not axes_in(titles[c])
        ]
    if len(found) > 1:
        found = [column for column in columns_named(table, WEIGHTS) if column in found]
    if len(found) != 1:
        raise GtspError(
            f"Say which column holds the weight, with --weight-column. {table.inventory}"
        )
    return found[0]


def _cluster_of_each(
    table: Table, ids: list[str], places: list[Sequence[str]], columns: list[int], revisits: bool
) -> dict[str, str]:
    """The places' clusters. A single cluster column speaks of each pair's first place."""
    owners: dict[str, str] = {}
    labels = read_labels(table, columns, "cluster", may_be_blank=revisits)
    for names, clusters in zip(places, labels, strict=False):
        for row, (name, cluster) in enumerate(zip(names, clusters, strict=True)):
            if cluster and owners.setdefault(name, cluster) != cluster:
                raise GtspError(
                    f"{table.where(row)}: {name!r} is in both {owners[name]!r} and {cluster!r}. "
                    "For that, give --clusters a table of places and clusters."
                )
    named = {name for names in places[: len(columns)] for name in names}
    if loose := [name for name in ids if name not in named]:
        raise GtspError(
            f"{loose[0]!r} begins no pair, so it has no cluster. Use the columns from_cluster and "
            "to_cluster, or give --clusters a table of places and clusters."
        )
    if not owners:
        raise GtspError("Every cluster cell is empty, so there is nowhere to stop.")
    return owners
