"""A sheet of an .xlsx workbook as a table, with its cells as the sheet shows them."""

import datetime
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option, require, suggestion
from gtsp_bench.formats.containers.quantities import is_number
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.containers.text import read_rows
from gtsp_bench.formats.options import Options
from gtsp_bench.model.reading import listed

# openpyxl's streaming reader passes on none of these, and its other takes fifty times the memory.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ESCAPED = re.compile(r"_x(00[0-9A-F]{2})_")  # How a workbook stores a control character.

Grid = list[list[str]]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook" in data


def read_workbook(data: bytes, options: Options) -> Table:
    openpyxl = require("openpyxl", "xlsx")
    try:
        _require_moderate_size(data)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Of styles that it skips.
            grid, formulas, markup = _read_sheet(openpyxl, data, options.sheet)
    except (GtspError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can fail in zipfile, in XML or in openpyxl.
        raise GtspError(f"The workbook is damaged: {error}.") from None
    table = read_rows(grid, options)
    table.formulas = formulas
    hidden_rows = list(map(int, _HIDDEN.findall(markup)))
    if hidden := np.flatnonzero(table.cells.index.isin(hidden_rows)).tolist():
        rows = listed([table.where(row).lower() for row in hidden])
        options.require_ignored("hidden", f"The sheet has hidden rows: {rows}.", "Unhide them")
        table.leave_out(hidden)
    return table


def _require_moderate_size(data: bytes) -> None:
    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > limits.MAX_INFLATED_BYTES:
        most = limits.MAX_INFLATED_BYTES / limits.GIB
        raise GtspError(f"The workbook is past the size limit of {most:g} GiB.")
    limits.require_memory(4 * size, "A workbook of this size")


def _read_sheet(openpyxl: Any, data: bytes, name: str | None) -> tuple[Grid, dict[str, str], bytes]:
    """Its cells, the formulas that have no stored value, and its XML."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheet = _choose_sheet(book.worksheets, name)
    with sheet._get_source() as source:
        markup = source.read()
    grid = [list(map(_shown, row)) for row in sheet.iter_rows()]
    formulas = {}
    if _FORMULA.search(markup):
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        formulas = _put_in_formulas(grid, sheet, written)
    for cells in _MERGED.findall(markup):
        _fill_merged(grid, *openpyxl.utils.range_boundaries(cells.decode()))
    return grid, formulas, markup


def _choose_sheet(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some writers state wrong ones.
    if name is not None:
        if name not in titles:
            raise GtspError(f"There is no sheet {name!r}.{suggestion(str(name), titles)}")
        return sheets[titles.index(name)]
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    filled = [sheet for sheet in sheets if any(any(map(_shown, row)) for row in sheet.iter_rows())]
    if len(filled) > 1:
        names = ", ".join(repr(sheet.title) for sheet in filled)
        raise GtspError(f"The sheets {names} all hold data.", "Choose with {}.", Option("sheet"))
    return (filled or sheets)[0]


def _shown(cell: Any) -> str:
    """A cell's text. A number keeps its leading zeros, but also the decimals that are not shown."""
    value = cell.value
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"
    if isinstance(value, datetime.time | datetime.timedelta):
        return _clock_text(value, cell.number_format.lower())
    if isinstance(value, str):
        value = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value).replace("\r", "")
        value = value.replace("\0", "")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _clock_text(value: datetime.time | datetime.timedelta, style: str) -> str:
    """A time or a duration as h:mm, with its seconds if it has any or its style shows them."""
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours:02}:{minutes:02}" if "hh" in style else f"{hours}:{minutes:02}"
    return f"{text}:{seconds:02}" if seconds or "s" in style else text


def _put_in_formulas(grid: Grid, stored: Any, written: Any) -> dict[str, str]:
    """Show each formula that was never calculated. Returns the cell of each."""
    written.reset_dimensions()
    cells = zip(*(itertools.chain(*sheet.iter_rows()) for sheet in (stored, written)), strict=True)
    pairs = [(value, formula) for value, formula in cells if formula.data_type == "f"]
    # XlsxWriter stores 0 for every formula, and asks for them to be calculated on opening.
    are_zeros = all(value.value == 0 for value, _ in pairs)
    are_stand_ins = are_zeros and getattr(written.parent.calculation, "fullCalcOnLoad", False)
    found: dict[str, str] = {}
    for value, formula in pairs:
        if are_stand_ins or (value.value is None and value.data_type == "n"):
            text = str(getattr(formula.value, "text", formula.value))
            grid[formula.row - 1][formula.column - 1] = text
            found.setdefault(text, formula.coordinate)
    return found


def _fill_merged(grid: Grid, left: int, top: int, right: int, bottom: int) -> None:
    """Repeat a merged cell downwards, and a number sideways too. Text across is a heading."""
    if top > len(grid) or left > len(grid[top - 1]):
        return
    text = grid[top - 1][left - 1]
    width = max(map(len, grid[top - 1 : bottom]))
    right = min(right, width) if is_number(text) else left
    for row in filter(any, grid[top - 1 : bottom]):
        row += [""] * (right - len(row))
        row[left - 1 : right] = [text] * (right - left + 1)
