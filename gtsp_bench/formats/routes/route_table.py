"""A tour as the user's own table, in visiting order."""

from collections.abc import Sequence

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.quantities import is_number
from gtsp_bench.formats.routes.stops import Columns, cluster_labels, own_columns, route_columns
from gtsp_bench.formats.spreadsheets import csv_lines, csv_text
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.instance import Instance


def render_route(
    instance: Instance, tour: Sequence[int], closed: bool, delimiter: str | None = None
) -> str:
    """The route as CSV, with the separators of the table that the instance came from."""
    columns = own_columns(instance, tour) + route_columns(instance, tour, closed)
    return _render(instance, columns, delimiter)


def render_clusters(instance: Instance) -> str:
    """The rows of a table of points, with each one's cluster."""
    if not instance.labels.rows or instance.labels.row_of is not None:
        raise GtspError("Only a table of points can be written as CSV. Give -o a .gtsp file.")
    columns: Columns = []
    for title, cells in own_columns(instance, range(instance.n)):
        new_title = f"former {title}" if role_of(title) == "cluster" else title
        columns.append((new_title, cells))
    columns.append(("cluster", cluster_labels(instance, range(instance.n))))
    return _render(instance, columns, None)


def _render(instance: Instance, columns: Columns, delimiter: str | None) -> str:
    rows = instance.labels.rows
    mark = rows.decimal_mark if rows else "."

    def text(cell: object) -> object:
        if isinstance(cell, str):
            return cell if is_number(cell) else csv_text(cell)
        return f"{cell:.15g}".replace(".", mark) if isinstance(cell, float) else cell

    lines = zip(*([title, *cells] for title, cells in columns), strict=True)
    own_delimiter = rows.delimiter if rows else ","
    return csv_lines((map(text, line) for line in lines), delimiter or own_delimiter)
