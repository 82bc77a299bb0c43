"""The fields of TSPLIB, GTSPLIB and PyVRP files, as a tsplib95 model.

Importing tsplib95 is slow, so this module is imported only to parse a file.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from tsplib95.fields import Field
from tsplib95.models import Problem

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.formats.numbers import Passage, coordinate, whole_number

# A line that begins with a word, unless the word is a weight such as inf.
_KEYWORD = re.compile(
    r"\n[ \t]*(?!(?:inf|infinity|nan)\b)([^\W\d]\w*)[ \t]*[:=]?[ \t]*", re.IGNORECASE
)
_ONLY_FROM_FILES = ("GTSP_SET_ORDERING", "START_GROUP_SECTION", "NODE_WEIGHT_SECTION")
_SYNONYMS = {"GROUPS": "GTSP_SETS", "NODE_GROUP_SECTION": "GTSP_SET_SECTION"}  # In .pcgtsp files.
_REFUSED = {
    "PRECEDENCE_SECTION": "precedence is read from GTSP_SET_ORDERING, or with --precedence",
    "FIXED_EDGES_SECTION": "fixed edges are not supported",
    "TIME_WINDOW_SECTION": "time windows are not supported",
    "DEMAND_SECTION": "demands and capacities are not supported",
    **dict.fromkeys(
        ("CAPACITY", "BACKHAUL_SECTION", "DRAFT_LIMIT_SECTION"),
        "demands and capacities are not supported",
    ),
    **dict.fromkeys(
        ("TMAX", "COST_LIMIT", "PRIZE_SECTION", "NODE_SCORE_SECTION", "PROFIT_SECTION"),
        "prizes and budgets, as in orienteering, are not supported",
    ),
    **dict.fromkeys(
        ("PICKUP_AND_DELIVERY_SECTION", "PICKUP_SECTION", "DELIVERY_SECTION"),
        "pick-up and delivery is not supported",
    ),
    **dict.fromkeys(
        ("VEHICLES_DEPOT_SECTION", "CTSP_SET_SECTION"), "several tours are not supported"
    ),
    "RELEASE_TIME_SECTION": "time windows are not supported",
}


class Sets(NamedTuple):
    members: list[list[int]]
    lines: list[int]
    numbers: Sequence[int] = ()


class TextField(Field):
    def parse(self, passage: Passage) -> str:
        return passage.text.strip()


class PassageField(Field):
    def parse(self, passage: Passage) -> Passage:
        return passage


class WordField(Field):
    def parse(self, passage: Passage) -> str:
        return next(iter(passage.text.split()), "").upper()


class CountField(Field):
    def parse(self, passage: Passage) -> int:
        return whole_number(passage.text.strip(), passage.line)


class WeightsField(Field):
    def parse(self, passage: Passage) -> np.ndarray:
        return passage.numbers()


class PointsField(Field):
    """Lines of a vertex and its coordinates, in any order."""

    def parse(self, passage: Passage) -> np.ndarray:
        rows = list(passage.rows())
        points: dict[int, list[float]] = {}
        for line, words in rows:
            vertex = whole_number(words[0], line)
            if len(words) != len(rows[0][1]) or len(words) not in (3, 4):
                raise GtspError(
                    f"Line {line}: expected a vertex and its 2 or 3 coordinates, alike on every "
                    f"line, but found {len(words)} values."
                )
            if vertex in points:
                raise GtspError(f"Line {line}: vertex {vertex} is listed twice.")
            if not 1 <= vertex <= len(rows):
                raise GtspError(
                    f"Line {line}: the {len(rows)} vertices listed must be numbered "
                    f"1 to {len(rows)}, but this one is {vertex}."
                )
            points[vertex] = [coordinate(word, line) for word in words[1:]]
        return np.array([points[vertex] for vertex in sorted(points)])


class SetsField(Field):
    """Each set is its number and its vertices, ended by -1 or, if no set has that, by the line."""

    def parse(self, passage: Passage) -> Sets:
        rows = _lists(passage)
        seen = set()
        for line, (number, *_) in rows:
            if number in seen:
                raise GtspError(f"Line {line}: there is already a set numbered {number}.")
            seen.add(number)
        members = [row[1:] for _, row in rows]
        own = [row[0] for _, row in rows]
        return Sets(members, [line for line, _ in rows], own)


class VerticesField(Field):
    """Lists of vertices, each ended by -1."""

    def parse(self, passage: Passage) -> Sets:
        rows = list(_terminated([*passage.whole_rows(), (passage.line, [-1])]))
        return Sets([numbers for _, numbers in rows], [line for line, _ in rows])


class OrderingField(Field):
    """Each list is a set and those that come after it. It ends as a set does."""

    def parse(self, passage: Passage) -> Sets:
        rows = _lists(passage)
        return Sets([numbers for _, numbers in rows], [line for line, _ in rows])


def _lists(passage: Passage) -> list[tuple[int, list[int]]]:
    rows = list(passage.whole_rows())
    return list(_terminated(rows)) if any(-1 in numbers for _, numbers in rows) else rows


def _terminated(rows: list[tuple[int, list[int]]]) -> Iterator[tuple[int, list[int]]]:
    current: list[int] = []
    first_line = 0
    for line, numbers in rows:
        for number in numbers:
            if number != -1:
                first_line = first_line if current else line
                current.append(number)
            elif current:
                yield first_line, current
                current = []
    if current:
        raise GtspError(f"Line {first_line}: the set does not end with -1. Is the file cut short?")


class Document(Problem):
    name = TextField("NAME")
    type = WordField("TYPE")
    dimension = CountField("DIMENSION")
    set_count = CountField("GTSP_SETS")
    vehicles = CountField("VEHICLES")
    salesmen = CountField("SALESMEN")
    edge_weight_type = WordField("EDGE_WEIGHT_TYPE")
    edge_weight_format = WordField("EDGE_WEIGHT_FORMAT")
    edge_data_format = WordField("EDGE_DATA_FORMAT")
    node_coord_type = WordField("NODE_COORD_TYPE")
    display_data_type = WordField("DISPLAY_DATA_TYPE")
    node_coords = PointsField("NODE_COORD_SECTION")
    display_data = PointsField("DISPLAY_DATA_SECTION")
    edge_weights = WeightsField("EDGE_WEIGHT_SECTION")
    edge_data = PassageField("EDGE_DATA_SECTION")
    sets = SetsField("GTSP_SET_SECTION")
    groups = SetsField("MUTUALLY_EXCLUSIVE_GROUP_SECTION")
    ordering = OrderingField("GTSP_SET_ORDERING")
    start_group = VerticesField("START_GROUP_SECTION")
    node_weights = PassageField("NODE_WEIGHT_SECTION")
    depots = VerticesField("DEPOT_SECTION")
    tours = VerticesField("TOUR_SECTION")

    @classmethod
    def parse(cls, text: str) -> "Document":
        """Split a file by lines, since tsplib95 folds an unknown keyword into the field before."""
        values = {}
        lines = {}
        unknown = []
        for keyword, passage in _passages(text):
            if keyword in _REFUSED:
                raise GtspError(f"Line {passage.line}: {keyword}: {_REFUSED[keyword]}.")
            if keyword in lines:
                raise GtspError(f"Line {passage.line}: {keyword} appears a second time.")
            if field := cls.fields_by_keyword.get(keyword):
                values[cls.names_by_keyword[keyword]] = field.parse(passage)
                lines[keyword] = passage.line
            elif keyword != "COMMENT":
                unknown.append(f"{keyword[:40]} (line {passage.line})")
        return cls(**values, lines=lines, unknown=unknown)

    def warn_of_unknown_keywords(self) -> None:
        if self.unknown:
            warn(f"Ignored unknown keywords: {', '.join(self.unknown[:5])}.")


def refuse_other_problems(text: str) -> None:
    """Refuse a header that states another problem than the GTSP, however its text was split."""
    for keyword, passage in _passages(text):
        if keyword in _REFUSED:
            raise GtspError(f"{keyword}: {_REFUSED[keyword]}.")
        if keyword in _ONLY_FROM_FILES:
            raise GtspError(f"tsplib95 does not read {keyword}. Give the file to gtsp_bench.read.")
        if keyword in ("SALESMEN", "VEHICLES") and passage.text.split()[:1] != ["1"]:
            raise GtspError(f"{keyword} is not 1, but a GTSP has one tour.")


def _passages(text: str) -> Iterator[tuple[str, Passage]]:
    """Each keyword before EOF with the text up to the next one."""
    text = "\n" + re.sub(r"(?m)^[ \t]*#.*", "", text) if "#" in text else "\n" + text
    match = _KEYWORD.search(text)
    line = text.count("\n", 0, match.end()) if match else 0
    while match and (keyword := match[1].upper()) != "EOF":
        keyword = _SYNONYMS.get(keyword, keyword)
        following = _KEYWORD.search(text, match.end())
        end = following.start() if following else len(text)
        body = text[match.end() : end]
        ends_a_set = following and keyword == "GTSP_SET_SECTION" and re.search(r"-1\b", body)
        if ends_a_set:
            body += " -1"
        yield keyword, Passage(body, line)
        line += body.count("\n") + 1
        match = following
