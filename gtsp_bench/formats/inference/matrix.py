"""A matrix of weights: labelled or bare, full or one triangle."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents, without_missing
from gtsp_bench.formats.inference.labels import read_clusters, read_visit_costs, visit_cost_column
from gtsp_bench.formats.inference.stop_tables import with_stop_table
from gtsp_bench.formats.options import Options
from gtsp_bench.model.instance import Labels
from gtsp_bench.model.places import plain_label
from gtsp_bench.model.reading import Reading
from gtsp_bench.model.weights import Matrix

_MOST_AXES = 3  # A table of no more columns may as well be of points.
_MOST_POSE_AXES = 12  # A larger square table is no table of points, whatever its diagonal.


def label_column(table: Table) -> int | None:
    """The column with the rows' labels, which is the first or one without a title."""
    if not table.has_header:
        return 0 if not table.holds_numbers(0) and table.sample(0) else None
    column = table.titles.index("") if "" in table.titles else 0
    shared = set(map(plain_label, table.texts(column))) & set(map(plain_label, table.titles))
    is_extra = not table.holds_numbers(column) and len(table.titles) > len(table)
    return column if 2 * len(shared) > len(table) or not table.titles[column] or is_extra else None


class MatrixColumns(NamedTuple):
    labels: int | None
    grouping: int | None
    fees: int | None
    weights: list[int]


def _columns_of(table: Table, options: Options) -> MatrixColumns:
    grouping = table.column_with("cluster", options.cluster_column)
    labels = label_column(table)
    labels = None if labels == grouping else labels
    fees = visit_cost_column(table, options)
    taken = {labels, grouping, fees, *table.ignored}
    columns = [c for c in range(len(table.titles)) if c not in taken]
    if labels is not None and table.has_header:  # A column of notes is no place's.
        places = set(map(plain_label, table.texts(labels)))
        columns = [
            c for c in columns if plain_label(table.titles[c]) in places or table.holds_numbers(c)
        ]
    return MatrixColumns(labels, grouping, fees, columns)


def is_matrix(table: Table, options: Options) -> bool:
    if len(table) > len(table.titles) + 1:
        return False
    labels, _, _, columns = _columns_of(table, options)
    if table.has_header and labels is not None:
        titles = {plain_label(table.titles[column]) for column in columns}
        if 2 * len(titles & set(map(plain_label, table.texts(labels)))) >= max(2, len(table)):
            return True
    is_square = len(columns) == len(table)
    if len(columns) > _MOST_POSE_AXES or (len(columns) > _MOST_AXES + 1 and not is_square):
        return abs(len(columns) - len(table)) <= 1
    if not is_square or len(table) < 2 or not table.holds_numbers(columns[0]):
        return is_square and len(table) > _MOST_AXES
    values = table.numbers(columns, options.missing)
    diagonal = values.diagonal()
    if len(table) > _MOST_AXES:
        is_clear = len(np.unique(diagonal)) <= len(table) / 2 or options.missing is not None
    else:
        is_clear = not diagonal.any() and np.array_equal(values, values.T)
    if is_clear or np.isnan(values).any():
        return True
    if len(table) >= _MOST_AXES or not diagonal.any():
        choices = Option("table", "points"), Option("table", "matrix")
        raise GtspError("These may be points or weights.", "Say {} or {}.", *choices)
    return False


def read_matrix(table: Table, options: Options) -> Contents:
    options.refuse("a matrix of weights", "columns", "metric", "direction")
    if not table.reading.titles("weight"):  # In JSON, that option names the matrix.
        options.refuse("a matrix of weights", "weight_column")
    limits.require_vertex_count(len(table), limits.MAX_MATRIX_VERTICES)
    limits.require_memory(24 * len(table) ** 2, f"A matrix of {len(table)} vertices")
    columns = _columns_of(table, options)
    weights, ids = _read_weights(table, columns, options)
    labels = Labels(ids, reading=_describe(table, columns))
    contents = Contents("", weights, np.arange(weights.n), labels)
    if table.places:
        contents = with_stop_table(contents, table.places, np.arange(weights.n))
    if weights.n != len(table) and (columns.grouping is not None or columns.fees is not None):
        raise GtspError("With a column of clusters or of visit costs, every place needs a row.")
    if columns.fees is not None:
        contents = contents._replace(visit_costs=read_visit_costs(table, columns.fees))
    if columns.grouping is None:
        return contents
    (cluster_of,), names = read_clusters(table, [columns.grouping], options)
    return contents._replace(cluster_of=cluster_of, labels=contents.labels._replace(clusters=names))


def _read_weights(
    table: Table, columns: MatrixColumns, options: Options
) -> tuple[Matrix, list[str] | None]:
    """The matrix, and its places' ids if it has any."""
    if not columns.weights:
        raise GtspError(f"There is no column of weights. {table.inventory}")
    values = _aligned(table.numbers(columns.weights, options.missing))
    ids = None
    if columns.labels is not None:
        ids = _distinct(table.filled(columns.labels), "rows")
    titles = None
    if table.has_header:
        titles = _distinct([table.titles[column] for column in columns.weights], "columns")
    if ids and titles:
        values, ids = _by_labels(values, ids, titles)
    else:
        ids = ids or titles
        values = _bare(values, ids, options)
    blank_is_no_edge = table.blank_is_no_edge or math.isnan(options.missing_number or 0)
    matrix = Matrix(_completed(values, ids, blank_is_no_edge), copy=False)
    return without_missing(matrix, options.missing_number), ids


def _describe(table: Table, columns: MatrixColumns) -> Reading:
    roles = {columns.labels: "id", columns.grouping: "cluster", columns.fees: "visit cost"}
    others = sorted(set(range(len(table.titles))) - set(columns.weights))
    described = tuple((table.titles[column], roles.get(column)) for column in others)
    return replace(table.reading, kind="matrix", columns=table.reading.columns + described)


def _distinct(labels: list[str], what: str) -> list[str]:
    counts = Counter(map(plain_label, labels))
    if odd := [label for label in labels if not label or counts[plain_label(label)] > 1]:
        raise GtspError(f"Each of the matrix's {what} needs its own label, unlike {odd[-1]!r}.")
    return labels


def _aligned(values: np.ndarray) -> np.ndarray:
    """The values with an upper triangle moved into place, if it begins at the left margin."""
    height, width = values.shape
    ragged = np.arange(width) < (width - np.arange(height))[:, None]
    if height < 2 or not np.array_equal(~np.isnan(values), ragged):
        return values
    return np.array([np.roll(row, shift) for shift, row in enumerate(values)])


def _by_labels(
    values: np.ndarray, rows: list[str], columns: list[str]
) -> tuple[np.ndarray, list[str]]:
    """A square matrix and its ids, matched by label. A triangle may lack one row and one column."""
    places = {plain_label(label): label for label in rows}
    unmatched = [label for label in columns if plain_label(label) not in places]
    absent = set(places) - set(map(plain_label, columns))
    most_lacking = 1 if np.isnan(values).any() else 0
    if max(len(unmatched), len(absent)) > most_lacking:
        if unmatched:
            lone = f"column {unmatched[0]!r} has no row"
        else:
            lone = f"row {places[min(absent)]!r} has no column"
        advice = "If it is no place, give it to {} or {}."
        others = Option("cluster_column"), Option("ignore")
        raise GtspError(f"In the matrix, {lone} with that label.", advice, *others)
    ids = rows + unmatched
    if unmatched and unmatched[0] == columns[0]:
        ids = unmatched + rows
    number = {plain_label(label): index for index, label in enumerate(ids)}
    square = np.full((len(ids), len(ids)), np.nan)
    indices = ([number[plain_label(label)] for label in labels] for labels in (rows, columns))
    square[np.ix_(*indices)] = values
    return square, ids


def _bare(values: np.ndarray, ids: list[str] | None, options: Options) -> np.ndarray:
    """A square matrix from one without labels on both axes."""
    height, width = values.shape
    is_blank = np.isnan(values)
    below = np.tri(height, width, -1, dtype=bool)
    is_upper = is_blank[below].all()
    is_lower = is_blank[~np.tri(height, width, dtype=bool)].all()
    is_triangle = height == width and (is_upper or is_lower) and not is_blank.diagonal().any()
    if is_triangle and not ids and _lacks_its_diagonal(values, options):
        padding = ((0, 1), (1, 0)) if is_upper else ((1, 0), (0, 1))
        return np.pad(values, padding, constant_values=np.nan)
    if is_upper and width == height + 1:
        values = np.pad(values, ((0, 1), (0, 0)), constant_values=np.nan)
    elif height == width + 1 and is_blank[~below].all():
        values = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
    if len(values) != len(values.T):
        raise GtspError(
            f"A matrix must be square, but this has {height} rows and {width} columns of weights.",
            "If they are coordinates, name them with {}.",
            Option("columns"),
        )
    if not options.table:
        _refuse_numbers_as_labels(values, width)
    return values


def _lacks_its_diagonal(triangle: np.ndarray, options: Options) -> bool:
    """Whether a triangle's longest diagonal varies, and so cannot be the matrix's own."""
    if np.ptp(triangle.diagonal().clip(max=np.finfo(float).max)):
        return True
    if triangle[0, 0] and not options.table:
        cause = "Is the triangle's longest diagonal the matrix's?"
        raise GtspError(cause, "If so, say {}.", Option("table", "matrix"))
    return False


def _refuse_numbers_as_labels(values: np.ndarray, width: int) -> None:
    counts = any(np.array_equal(values[0, 1:], first + np.arange(width - 1)) for first in (0, 1))
    if counts and width > _MOST_AXES and np.array_equal(values[0], values[:, 0]):
        raise GtspError(
            "The first row and column may be labels.",
            "If so, empty the corner cell; if they are weights, say {}.",
            Option("table", "matrix"),
        )


def _completed(values: np.ndarray, ids: list[str] | None, blank_is_no_edge: bool) -> np.ndarray:
    """Fill the gaps: mirror a triangle, and make others missing edges if that is what they mean."""
    np.fill_diagonal(values, 0)
    is_blank = np.isnan(values)
    below = np.tri(len(values), k=-1, dtype=bool)
    halves = is_blank[below], is_blank.T[below]
    is_triangle = len(values) > 2 and any(half.all() for half in halves)
    if is_triangle or (not blank_is_no_edge and np.logical_or(*halves).all()):
        values = np.where(is_blank, values.T, values)
    gaps = np.isnan(values)
    if gaps.any() and not blank_is_no_edge:
        names = ids or [str(number) for number in range(1, len(values) + 1)]
        u, v = (names[index] for index in np.argwhere(gaps)[0])
        raise GtspError(
            f"The matrix has no weight from {u} to {v}.",
            "If a blank cell means that there is no edge, say {}.",
            Option("missing", ""),
        )
    values[gaps] = np.inf
    return values
