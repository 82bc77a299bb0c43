"""The one parser of a cell that holds coordinates, but not as a plain number.

It reads degrees with minutes, seconds and a hemisphere; two or three coordinates, with or without
brackets; and a point in well-known text (WKT).
"""

import re
from typing import NamedTuple

from gtsp_bench.formats.containers.quantities import is_number
from gtsp_bench.formats.numbers import NUMBER

ANGLE = "angle"  # A latitude or a longitude.
HEMISPHERES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}

_LONGEST = 200
_AMOUNT = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])?(?P<degrees>{_AMOUNT})"
    rf"(?:(?: ?(?P<mark>[°º\u02da]) ?|[ :])(?:(?P<minutes>{_AMOUNT})"
    rf"(?:(?: ?['\u2032\u2019] ?|[ :])(?:(?P<seconds>{_AMOUNT}) ?(?:[\"\u2033\u201d]|'')?)?)?)?)?"
    r" ?(?P<after>[NSEW])?",
    re.ASCII,
)
_WKT = re.compile(r"(?:SRID=(\d+); ?)?POINT ?(ZM|Z|M)? ?\((.*)\)", re.IGNORECASE)
_WGS_84 = "4326"


class Coordinate(NamedTuple):
    value: float
    axis: str | None = None  # What the cell itself says: "latitude", ANGLE or "x", for example.


def is_wkt(cell: str) -> bool:
    return _WKT.fullmatch(cell) is not None


def parse_cell(cell: str) -> list[Coordinate]:
    """A cell's one to three coordinates, or none if it is something else."""
    if len(cell) > _LONGEST:
        return []
    cell = " ".join(cell.split())
    if match := _WKT.fullmatch(cell):
        return _wkt_point(*match.groups())
    if cell[:1] + cell[-1:] in ("()", "[]"):
        cell = cell[1:-1].strip()
    elif single := _coordinate(cell):
        return [single]
    for separator in (";", ", ", ",", " "):
        parts = [_coordinate(part.strip()) for part in cell.split(separator)]
        if 2 <= len(parts) <= 3 and all(parts):
            return list(filter(None, parts))
    for space in re.finditer(" ", cell):
        first = _angle(cell[: space.start()])
        second = _angle(cell[space.end() :])
        if first and second and (first.axis == ANGLE) == (second.axis == ANGLE):
            return [first, second]
    return []


def _wkt_point(system: str | None, axes: str | None, text: str) -> list[Coordinate]:
    count = 2 if (axes or "").upper() == "M" else 3  # M is a measure, and no coordinate.
    words = text.split()[:count]
    if len(words) < 2 or not all(map(NUMBER.fullmatch, words)):
        return []
    names = ("longitude", "latitude", "altitude") if system == _WGS_84 else "xyz"
    return [Coordinate(float(word), axis) for word, axis in zip(words, names, strict=False)]


def _coordinate(text: str) -> Coordinate | None:
    plain = text.replace(",", ".", 1)
    return Coordinate(float(plain)) if NUMBER.fullmatch(plain) else _angle(text)


def _angle(text: str) -> Coordinate | None:
    if not (match := _ANGLE.fullmatch(text)):
        return None
    letters = "".join(filter(None, (match["before"], match["after"])))
    amounts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    parts = [float(amount.replace(",", ".")) for amount in amounts]
    is_marked = len(letters) == 1 or (match["mark"] and not letters)
    is_sound = not any(part % 1 for part in parts[:-1]) and all(part <= 60 for part in parts[1:])
    if not is_marked or not is_sound or (match["sign"] == "-" and letters in ("N", "E")):
        return None
    value = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = match["sign"] == "-" or letters in ("S", "W")
    if is_negative:
        value = -value
    return Coordinate(value, HEMISPHERES.get(letters, ANGLE))


def is_position(cell: str) -> bool:
    """Whether a cell is surely of this kind, unlike "12 34" or a house number such as "5N"."""
    if not cell or (cell[-1].isalpha() and "." not in cell and not re.search("[°º ]", cell)):
        return False
    found = [] if is_number(cell) else parse_cell(cell)
    if len(found) == 1:
        return found[0].axis is not None and not re.fullmatch(r"[NSEW] ?\d+", cell)
    return bool(found) and bool(cell[-1] in ")]" or "." in cell or found[0].axis)
