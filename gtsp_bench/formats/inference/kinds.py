"""Telling which kind a table is, and handing it to the reader of that kind."""

from collections.abc import Sequence

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference.axes import described_columns
from gtsp_bench.formats.inference.columns import columns_named, roles_of
from gtsp_bench.formats.inference.matrix import is_matrix, label_column, read_matrix
from gtsp_bench.formats.inference.pairs import find_ends, may_be_pairs, read_pairs, titled_ends
from gtsp_bench.formats.inference.points import read_points
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import WEIGHTS, axes_among, axes_in, has_coordinates

_READERS = {
    "points": read_points,
    "strokes": read_points,
    "matrix": read_matrix,
    "pairs": read_pairs,
}


def read_table(table: Table, options: Options) -> Contents:
    try:
        kind = options.table or table.reading.kind or _kind(table, options)
        contents = _READERS[kind](table, options)._replace(table=table, options=options)
    except GtspError:
        table.refuse_formulas(table.formulas)  # They are the likeliest cause.
        raise
    return contents.described(unit=contents.labels.reading.unit or table.unit)


def _kind(table: Table, options: Options) -> str:
    if options.weight_column is not None:
        return "pairs"
    if options.axes or table.coordinates:
        return "pairs" if options.direction else "points"
    return _kind_by_titles(table) or _kind_by_cells(table, options)


def _kind_by_titles(table: Table) -> str | None:
    is_square = table.has_header and len(table) <= len(table.titles) and label_column(table) == 0
    if is_square and _is_mostly_among(table.texts(0), table.titles):
        return "matrix"  # Its places may be named x and y, or look like coordinates.
    roles = roles_of(table)
    # The coordinates in a list of edges are those of their two ends.
    if not axes_among(roles) and titled_ends(table) and columns_named(table, WEIGHTS):
        return "pairs"
    return "points" if has_coordinates(roles) else None


def _is_mostly_among(labels: Sequence[str], titles: Sequence[str]) -> bool:
    """A misspelt label must not turn a matrix into a table of another kind."""
    strangers = set(labels) - set(titles)
    return len(strangers) <= len(labels) // 3


def _kind_by_cells(table: Table, options: Options) -> str:
    if find_ends(table):
        return "pairs"
    # A matrix's places may be titled Plant X and Plant Y.
    if any(axes_in(table.titles[first]) != ["x"] for first, *_ in described_columns(table)):
        return "points"
    if options.metric is None and is_matrix(table, options):
        return "matrix"
    is_graph = options.direction or options.revisit or (not options.metric and may_be_pairs(table))
    return "pairs" if is_graph else "points"
