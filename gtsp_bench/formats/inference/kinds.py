"""Telling which kind a table is, and handing it to the reader of that kind."""

from collections.abc import Sequence

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference.axes import described_columns
from gtsp_bench.formats.inference.matrix import is_matrix, label_column, read_matrix
from gtsp_bench.formats.inference.pairs import find_ends, may_be_pairs, read_pairs, titled_ends
from gtsp_bench.formats.inference.points import read_points
from gtsp_bench.formats.inference.totals import refuse_totals
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import WEIGHTS, axes_among, axes_in, has_coordinates
from gtsp_bench.model.clustering import numbered
from gtsp_bench.model.reading import listed

_READERS = {
    "points": read_points,
    "strokes": read_points,
    "matrix": read_matrix,
    "pairs": read_pairs,
}


def read_table(table: Table, options: Options) -> Contents:
    table.ignored = [c for c, title in enumerate(table.titles) if options.ignores(title)]
    if options.ignore:
        table.leave_out([row for row in range(len(table)) if options.ignores(table.where(row))])
    try:
        refuse_totals(table, options)
        kind = options.table or table.reading.kind or _kind(table, options)
        contents = _READERS[kind](table, options)._replace(table=table, options=options)
    except GtspError:
        table.refuse_formulas(table.formulas)  # They are the likeliest cause.
        raise
    if table.clusters and options.cluster_column is None:
        contents = _with_clusters(contents, table.clusters)
    return contents.described(unit=contents.labels.reading.unit or table.unit)


def _with_clusters(contents: Contents, of_rows: Sequence[str]) -> Contents:
    labels = contents.labels
    if labels.clusters or labels.reading.kind == "pairs":
        raise GtspError(
            "Clusters stand beside the table.", "Give them with {}.", Option("clusters")
        )
    cluster_of, names = numbered(of_rows)
    if labels.row_of is not None:
        cluster_of = cluster_of[labels.row_of]
    return contents._replace(cluster_of=cluster_of, labels=labels._replace(clusters=names))


def _either(cause: str, *kinds: str) -> GtspError:
    return GtspError(cause, "Say {} or {}.", *(Option("table", kind) for kind in kinds))


def _kind(table: Table, options: Options) -> str:
    if options.weight_column is not None or (options.direction and options.axes):
        return "pairs"
    if options.axes or table.coordinates:
        if options.axes and list(map(table.find, options.axes)) == [0, 1] and may_be_pairs(table):
            raise _either(f"{listed(table.titles[:2])} look like ids.", "pairs", "points")
        return "points"
    kind = _kind_by_titles(table) or _kind_by_cells(table, options)
    if kind == "pairs" and not (options.direction or options.revisit):
        if has_coordinates(table.roles) or (not find_ends(table) and described_columns(table)):
            raise _either("Each row may be an edge, or a line to be drawn.", "pairs", "strokes")
        if not find_ends(table):
            raise _either(f"{listed(table.titles[:2])} hold the same ids.", "pairs", "points")
    return kind


def _kind_by_titles(table: Table) -> str | None:
    is_square = table.has_header and len(table) <= len(table.titles) and label_column(table) == 0
    # A misspelt label must not turn a matrix into a table of another kind.
    if is_square and len(set(table.texts(0)) - set(table.titles)) <= len(table) // 3:
        return "matrix"  # Its places may be named x and y, or look like coordinates.
    roles = table.roles
    # The coordinates in a list of edges are those of their two ends.
    if not axes_among(roles) and titled_ends(table) and table.columns_named(WEIGHTS):
        return "pairs"
    return "points" if has_coordinates(roles) else None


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
