"""Reading from a path, an open file or a DataFrame. The format is told from the content."""

import os
import re
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError
from gtsp_bench.files import STANDARD_STREAM, decode, prefix_errors, read_bytes
from gtsp_bench.formats.containers import json_tables, xml_maps
from gtsp_bench.formats.containers.array import NPY_SIGNATURE, read_npy
from gtsp_bench.formats.containers.drawings import refuse_drawing
from gtsp_bench.formats.containers.frames import FrameTable, has_own_index, is_pandas
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.containers.text import has_known_header, read_delimited
from gtsp_bench.formats.containers.workbook import is_workbook, read_workbook
from gtsp_bench.formats.contents import Contents, reweighted
from gtsp_bench.formats.inference.kinds import read_table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.tsplib import binary, plain_layouts
from gtsp_bench.formats.tsplib.instances import parse_tsplib

_TSPLIB = re.compile(
    r"^[ \t]*(?:DIMENSION|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)\b(?![,;|])", re.I | re.M
)
_BRACKETED_ROWS = re.compile(r"\s*\[[^\[\]{}]*\][ \t]*\n\[")
_FENCED = re.compile(r"\s*```\w*(\n\s*[\[{<].*)```\s*", re.DOTALL)  # As copied from Markdown.
_PRINTED_BY_R = re.compile(r"\s*\[,1\]")
_HEADER_BYTES = 1 << 20
_EXTENSION = re.compile(
    r"(\.(a?g?tsp|sop|pcglns|pcgtsp|csv|tsv|txt|vrp|xlsx|(geo)?json|gpx|km[lz]|npy))?(\.gz)?$",
    re.IGNORECASE,
)


def is_open_file(source: object) -> bool:
    return callable(getattr(source, "read", None)) and not is_pandas(source)


def load(source: Any, options: Options) -> Table | str:
    """The table of a source whose format is sure to hold one, or else its text."""
    if is_pandas(source):
        options.refuse("a DataFrame", "sheet")
        has_rows_as_columns = len(source) > 1 and set(source.index) <= set(source.columns)
        is_square = has_rows_as_columns and not source.index.equals(source.columns[: len(source)])
        return FrameTable(source, has_own_index(source) or is_square)
    return _unpack(_bytes_of(source), options)


def _bytes_of(source: Any) -> bytes:
    return read_bytes(source) if is_open_file(source) else read_bytes(Path(source))


def _unpack(data: bytes, options: Options) -> Table | str:
    if is_workbook(data):
        return read_workbook(data, options)
    options.refuse("a file that is no workbook", "sheet")
    if data.startswith(NPY_SIGNATURE):
        return read_npy(data)
    refuse_drawing(data)
    text = decode(xml_maps.kml_in_archive(data) or data)
    if _PRINTED_BY_R.match(text):
        text = re.sub(r"\[,?(\d+),?\]", r"\1", text)
    return fenced[1] if (fenced := _FENCED.fullmatch(text)) else text


def as_table(loaded: Table | str, options: Options) -> Table:
    if isinstance(loaded, Table):
        return loaded
    if _is_markup(loaded, options):
        is_json = json_tables.SIGNATURE.match(loaded)
        return json_tables.read_json(loaded, options) if is_json else xml_maps.read_xml(loaded)
    return read_delimited(loaded, options)


def _is_markup(text: str, options: Options) -> bool:
    """Whether it is JSON or XML, and not a table whose first cell begins with a bracket."""
    if json_tables.SIGNATURE.match(text):
        is_row_of_points = _BRACKETED_ROWS.match(text)
        return not is_row_of_points and not has_known_header(text, options)
    return bool(xml_maps.START.match(text)) and not has_known_header(text, options)


def load_table(source: Any, options: Options) -> Table:
    return as_table(load(source, options), options)


def _parse(loaded: Table | str, options: Options) -> Contents:
    if isinstance(loaded, str) and not _is_markup(loaded, options):
        if plain_layouts.SIGNATURE.match(loaded):
            return reweighted(plain_layouts.parse_simple(loaded), options)
        if _TSPLIB.search(loaded, 0, _HEADER_BYTES):
            return reweighted(parse_tsplib(loaded, options), options)
    return read_table(as_table(loaded, options), options)


def _read(source: Any, options: Options) -> Contents:
    if is_pandas(source):
        return _parse(load(source, options), options)
    data = _bytes_of(source)
    if binary.is_binary_instance(data):
        return reweighted(binary.parse_binary(data), options)
    loaded = _unpack(data, options)
    del data  # A large file is not to be held twice while it is parsed.
    return _parse(loaded, options)


def read_contents(source: Any, options: Options | None = None) -> Contents:
    if is_pandas(source):
        label = "table"
    elif is_open_file(source):
        label = name if isinstance(name := getattr(source, "name", None), str) else "file"
    elif isinstance(source, str | os.PathLike):
        label = "stdin" if Path(source) == STANDARD_STREAM else os.fspath(source)
    else:
        raise GtspError(
            f"Expected a path, a name, an open file or a DataFrame, not {type(source).__name__}."
        )
    with prefix_errors(label):
        contents = _read(source, options or Options())
    name = " ".join((contents.name or Path(label).name).split())
    return contents._replace(name=without_extension(name))


def without_extension(name: str) -> str:
    return _EXTENSION.sub("", name, count=1) or name
