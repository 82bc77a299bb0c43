"""Reading from a path, an open file or a DataFrame. The format is told from the content."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.files.decoding import decode, read_bytes
from gtsp_bench.files.paths import STANDARD_STREAM, prefix_errors
from gtsp_bench.formats.containers import json_tables, xml_maps
from gtsp_bench.formats.containers.array import NPY_SIGNATURE, read_npy
from gtsp_bench.formats.containers.drawings import refuse_drawing
from gtsp_bench.formats.containers.table import FrameTable, Table, is_pandas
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
_HEADER_BYTES = 1 << 16
_EXTENSION = re.compile(
    r"(\.(a?g?tsp|sop|pcglns|pcgtsp|csv|tsv|txt|vrp|xlsx|(geo)?json|gpx|km[lz]|npy))?(\.gz)?$",
    re.IGNORECASE,
)


def is_open_file(source: object) -> bool:
    return callable(getattr(source, "read", None)) and not is_pandas(source)


def is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike) or is_open_file(value) or is_pandas(value)


def as_list(value: Any) -> list[Any] | None:
    """The items of a collection that is neither a text nor a mapping."""
    is_list = np.iterable(value) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_list else None


def load(source: Any, options: Options) -> Table | str:
    """The table of a source whose format is sure to hold one, or else its text."""
    if is_pandas(source):
        options.refuse("a DataFrame", "sheet")
        return FrameTable(source)
    loaded, _ = _unpack(read_bytes(source), options)
    return loaded


def _unpack(data: bytes, options: Options) -> tuple[Table | str, str]:
    """The table or the text, and the encoding if that is worth telling."""
    if is_workbook(data):
        return read_workbook(data, options), ""
    options.refuse("a file that is no workbook", "sheet")
    if data.startswith(NPY_SIGNATURE):
        return read_npy(data), ""
    refuse_drawing(data)
    data = xml_maps.kml_in_archive(data) or data
    text, encoding = decode(data, options.encoding or xml_maps.declared_encoding(data))
    if _PRINTED_BY_R.match(text):
        text = re.sub(r"\[,?(\d+),?\]", r"\1", text)
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    told = "" if encoding == "utf_8" else encoding.replace("_", "-")
    return text, told


def as_table(loaded: Table | str, options: Options) -> Table:
    if isinstance(loaded, Table):
        return loaded
    if _is_markup(loaded, options):
        read = json_tables.read_json if json_tables.SIGNATURE.match(loaded) else xml_maps.read_xml
        return read(loaded, options)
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
    data = read_bytes(source)
    if binary.is_binary_instance(data):
        return reweighted(binary.parse_binary(data), options)
    loaded, encoding = _unpack(data, options)
    del data  # A large file is not to be held twice while it is parsed.
    return _parse(loaded, options).described(encoding=encoding)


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
