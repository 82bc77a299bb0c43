"""Tables as text, Markdown, CSV and LaTeX, and records as CSV and JSON.

Whatever a user named stays text in each of them.
"""

import re
from collections.abc import Sequence

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.formats.spreadsheets import csv_lines, csv_text
from gtsp_bench.report.tables.latex import as_latex
from gtsp_bench.report.tables.result_table import Column, ResultTable, printable

_GAP = 2
_GROUP_GAP = 4
_RECORD_COLUMNS = (
    "instance heuristic start status cost best_known error_pct time_ms time_iqr_ms m n seed "
    "parallel message tour precision lower_bound time_limit_s overrun_s clock"
)


def as_text(table: ResultTable) -> str:
    panels = []
    for title, columns in table.groups:
        texts = [[printable(cell) for cell in (c.label, *c.cells)] for c in columns]
        widths = [max(map(len, cells)) for cells in texts]
        width = max(sum(widths) + _GAP * (len(columns) - 1), len(title))
        aligned = list(map(_aligned, columns, texts, widths))
        header, *body = ((" " * _GAP).join(row).rjust(width) for row in zip(*aligned, strict=True))
        if table.summary_rows:
            body.insert(-table.summary_rows, "-" * width)
        panels.append([printable(title).center(width), header, "-" * width, *body])
    lines = [(" " * _GROUP_GAP).join(parts).rstrip() for parts in zip(*panels, strict=True)]
    parts = (
        table.title,
        "\n".join(filter(None, lines)),
        "\n".join(map(printable, table.all_notes)),
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def _aligned(column: Column, cells: list[str], width: int) -> list[str]:
    pad = str.ljust if column.is_text else str.rjust
    return [pad(cell, width) for cell in cells]


def _flat_label(column: Column) -> str:
    return f"{column.label} ({column.group})" if column.group else column.label


def _flat_labels(table: ResultTable) -> list[str]:
    return list(map(_flat_label, table.columns))


def markdown_text(text: str) -> str:
    # An underscore between letters or digits has no effect, and heuristics' names are full of them.
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def as_markdown(table: ResultTable) -> str:
    """A Markdown table. It has no spanning cells, so a group's title heads its first column."""
    from tabulate import tabulate

    header = [column.label for column in table.columns]
    rows = table.rows
    if any(column.group for column in table.columns):
        rows = [tuple(header), *rows]
        header = [t for title, group in table.groups for t in [title, *[""] * (len(group) - 1)]]
    alignments = [column.alignment for column in table.columns] if rows else None
    body = tabulate(
        [list(map(markdown_text, row)) for row in rows],
        list(map(markdown_text, header)),
        "pipe",
        disable_numparse=True,
        colalign=alignments,
    )
    title = f"**{markdown_text(table.title)}**" if table.title else ""
    return "\n\n".join(filter(None, (title, body, *map(markdown_text, table.all_notes)))) + "\n"


def _csv_cells(column: Column) -> list[str]:
    return list(map(csv_text, column.cells)) if column.is_text else column.cells


def as_csv(table: ResultTable) -> str:
    columns = list(map(_csv_cells, table.columns))
    return csv_lines([map(csv_text, _flat_labels(table)), *zip(*columns, strict=True)])


def as_plain_csv(table: ResultTable) -> str:
    """Unrounded numbers for a program: a gap is empty, and an interval has its own column."""
    columns: list[list[object]] = []
    for label, column in zip(_flat_labels(table), table.columns, strict=True):
        cells = map(csv_text, column.cells) if column.is_text else column.values or column.cells
        columns.append([csv_text(label), *cells])
        if any(spread is not None for spread in column.spreads):
            columns.append([csv_text(f"{label} ±"), *column.spreads])
    rows = list(zip(*columns, strict=True))
    return csv_lines(rows[: len(rows) - table.summary_rows])


RENDERERS = {"table": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
EXTENSIONS = {"table": "txt", "markdown": "md", "csv": "csv", "latex": "tex"}


def records_as_json(records: Sequence[Record]) -> str:
    return "[\n" + ",\n".join(record.to_json() for record in records) + "\n]\n"


def records_as_csv(records: Sequence[Record]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, list):
            return " ".join(map(str, value))
        return csv_text(printable(value)) if isinstance(value, str) else value

    names = _RECORD_COLUMNS.split()
    rows = ([cell(getattr(record, name)) for name in names] for record in records)
    return csv_lines([names, *rows])
