"""A tour as the user's own table, in visiting order."""

from collections.abc import Sequence

from gtsp_bench.formats.containers.quantities import is_number
from gtsp_bench.formats.routes.stops import own_columns, route_columns
from gtsp_bench.formats.spreadsheets import csv_lines, csv_text
from gtsp_bench.model.instance import Instance


def render_route(
    instance: Instance, tour: Sequence[int], closed: bool, delimiter: str | None = None
) -> str:
    """The route as CSV, with the separators of the table that the instance came from."""
    rows = instance.labels.rows
    mark = rows.decimal_mark if rows else "."

    def text(cell: object) -> object:
        if isinstance(cell, str):
            return cell if is_number(cell) else csv_text(cell)
        return f"{cell:.15g}".replace(".", mark) if isinstance(cell, float) else cell

    columns = own_columns(instance, tour) + route_columns(instance, tour, closed)
    lines = zip(*([title, *cells] for title, cells in columns), strict=True)
    own_delimiter = rows.delimiter if rows else ","
    return csv_lines((map(text, line) for line in lines), delimiter or own_delimiter)
