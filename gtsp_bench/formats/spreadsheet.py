"""A CSV of points, as spreadsheets save it."""

import csv
import io
import itertools
import re
import unicodedata
from typing import NamedTuple

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.numbers import coordinate
from gtsp_bench.formats.tsplib import Contents
from gtsp_bench.model.instance import clusters_from_labels
from gtsp_bench.model.weights import Points

_DELIMITERS = ",;\t|"
_HEADER_LINES = 50
_SPELLINGS = {
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "z": "z zcoord zcoordinate",
    "latitude": "latitude lat",
    "longitude": "longitude lon long lng",
    "cluster": "cluster clusterid clustername set setid group groupid",
    "id": "id pointid vertexid nodeid vertex node point",
    "name": "name label",
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Cell = tuple[int, str]  # A line number and a text.


class Header(NamedTuple):
    line: int
    delimiter: str
    titles: list[str]
    roles: list[str | None]


def _role(title: str) -> str | None:
    without_unit = re.sub(r"[(\[].*", "", title.lower())
    return _ROLES.get(re.sub(r"[\W_]", "", without_unit))


def find_header(text: str) -> Header | None:
    """The first row that names two coordinates; a title may stand above it."""
    for line, row in enumerate(text[: 1 << 16].split("\n")[:_HEADER_LINES], 1):
        for delimiter in _DELIMITERS:
            titles = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True), [])
            roles = [_role(title) for title in titles]
            if {"x", "y"} <= set(roles) or {"latitude", "longitude"} <= set(roles):
                return Header(line, delimiter, titles, roles)
    return None


def parse_points(text: str, header: Header) -> Contents:
    is_planar = {"x", "y"} <= set(header.roles)
    if is_planar and {"latitude", "longitude"} <= set(header.roles):
        raise GtspError(f"Line {header.line}: keep either x and y, or latitude and longitude.")
    rows = _rows(text, header)

    def column(role: str) -> list[Cell]:
        if header.roles.count(role) != 1:
            raise GtspError(
                f"Line {header.line}: there must be one {role} column, "
                f"but the header has {header.roles.count(role)}."
            )
        cells = _cells(rows, header.roles.index(role))
        if blank := next((line for line, cell in cells if not cell), None):
            raise GtspError(f"Line {blank}: the {role} cell is empty.")
        return cells

    axes = ["x", "y", "z"][: 2 + ("z" in header.roles)] if is_planar else ["latitude", "longitude"]
    cells = [column(axis) for axis in axes]
    mark = _decimal_mark(list(itertools.chain(*cells)), header.delimiter)
    points = [
        [coordinate(cell.replace(mark, "."), line) for line, cell in point]
        for point in zip(*cells, strict=True)
    ]
    weights = Points(points, "euclidean" if is_planar else "great_circle")
    clusters = clusters_from_labels(_labels(column("cluster")))
    return Contents("", weights, clusters, _ids(header, rows))


def _cells(rows: list[tuple[int, list[str]]], index: int) -> list[Cell]:
    return [(line, row[index] if index < len(row) else "") for line, row in rows]


def _ids(header: Header, rows: list[tuple[int, list[str]]]) -> list[str] | None:
    """They only label the output, so a point without one goes by its number."""
    role = next((role for role in ("id", "name") if role in header.roles), None)
    if role is None:
        return None
    cells = _cells(rows, header.roles.index(role))
    first_line: dict[str, int] = {}
    for line, value in cells if role == "id" else ():
        if value and first_line.setdefault(value, line) != line:
            raise GtspError(
                f"Line {line}: the id {value!r} is already on line {first_line[value]}. "
                "To put a point in several clusters, duplicate it with an id for each copy."
            )
    return [value or f"#{number}" for number, (_, value) in enumerate(cells, 1)]


def _rows(text: str, header: Header) -> list[tuple[int, list[str]]]:
    body = "".join(text.split("\n", header.line)[header.line :])
    reader = csv.reader(io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True)
    titles = [title.strip() for title in header.titles]
    rows = []
    try:
        for row in reader:
            line, cells = header.line + reader.line_num, [cell.strip() for cell in row]
            if any(cells[len(titles) :]):
                raise GtspError(
                    f"Line {line} has {len(cells)} cells, but the header has {len(titles)}. "
                    "With decimal commas, separate the cells by semicolons."
                )
            if any(cell.count("\n") and header.delimiter in cell for cell in cells):
                raise GtspError(f"Line {line}: a quoted cell runs over rows. Is a quote unclosed?")
            if any(cells) and cells != titles:
                rows.append((line, cells))
    except csv.Error as error:
        raise GtspError(f"Line {header.line + reader.line_num}: {error}.") from None
    if not rows:
        raise GtspError("There are no points below the header.")
    return rows


def _decimal_mark(cells: list[Cell], delimiter: str) -> str:
    """Refuse to guess where a mark might as well separate thousands."""
    commas, points = ([cell for cell in cells if mark in cell[1]] for mark in ",.")
    if commas and points:
        line, value = min(commas, points, key=len)[0]
        raise GtspError(
            f"Line {line}: {value!r} mixes commas and points among the coordinates. "
            "Use one decimal mark, and no thousands separator."
        )
    # Where semicolons separate cells, commas are the usual decimal mark; elsewhere points are.
    unusual = points if delimiter == ";" else commas
    if unusual and all(_THOUSANDS.fullmatch(value) for _, value in unusual):
        line, value = unusual[0]
        raise GtspError(
            f"Line {line}: {value!r} could be a decimal or have a thousands separator. "
            "Save it with commas between cells, decimal points and no thousands separator."
        )
    return "," if commas else "."


def _labels(cells: list[Cell]) -> list[str]:
    """Cluster labels. Two spellings of one label would silently split a cluster."""
    spellings: dict[str, str] = {}
    for line, label in cells:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
        plain = re.sub(r"^(\d+)[.,]0+$", r"\1", plain)
        if spellings.setdefault(plain, label) != label:
            raise GtspError(
                f"Line {line}: is cluster {label!r} the same as {spellings[plain]!r}? "
                "Spell them alike, or more differently."
            )
    return [label for _, label in cells]
