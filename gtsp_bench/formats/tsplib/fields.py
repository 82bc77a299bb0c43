"""The fields of TSPLIB, GTSPLIB and PyVRP files, as a tsplib95 model.

Importing tsplib95 is slow, so this module is imported only to parse a file.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from tsplib95.fields import Field
from tsplib95.models import Problem

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.numbers import Passage, whole_number
from gtsp_bench.formats.options import Options

# A line that begins with a word, unless the word is a weight such as inf.
_KEYWORD = re.compile(
    r"\n[ \t]*(?!(?:inf|infinity|nan)\b)([^\W\d]\w*)[ \t]*[:=]?[ \t]*", re.IGNORECASE
)
_SYNONYMS = {
    "GROUPS": "GTSP_SETS",
    "NODE_GROUP_SECTION": "GTSP_SET_SECTION",
    "NODE_WEIGHTS_SECTION": "NODE_WEIGHT_SECTION",
}
_LIMITS = ("DISTANCE", "SCALE", "SERVICE_TIME")  # Other lines of one value only describe a file.
_UNSUPPORTED = {
    "precedence is read from GTSP_SET_ORDERING, or from a table of rules": "PRECEDENCE_SECTION",
    "fixed edges are not supported": "FIXED_EDGES_SECTION",
    "time windows are not supported": "TIME_WINDOW_SECTION RELEASE_TIME_SECTION",
    "demands and capacities are not supported": "DEMAND_SECTION CAPACITY BACKHAUL_SECTION "
    "DRAFT_LIMIT_SECTION",
    "prizes and budgets, as in orienteering, are not supported": "TMAX COST_LIMIT PRIZE_SECTION "
    "NODE_SCORE_SECTION PROFIT_SECTION",
    "pick-up and delivery is not supported": "PICKUP_AND_DELIVERY_SECTION PICKUP_SECTION "
    "DELIVERY_SECTION",
    "several tours are not supported": "VEHICLES_DEPOT_SECTION CTSP_SET_SECTION",
}
_REFUSED = {keyword: why for why, keywords in _UNSUPPORTED.items() for keyword in keywords.split()}


class Sets(NamedTuple):
    members: list[list[int]]
    lines: list[int]
    numbers: Sequence[int] = ()


class Numbered(NamedTuple):
    points: np.ndarray
    base: int  # The first one's number.


class Parsed(Field):
    def __init__(self, keyword: str, parse: Callable[[Passage], Any] = lambda text: text) -> None:
        super().__init__(keyword)
        self.parse = parse


def _word(passage: Passage) -> str:
    return next(iter(passage.text.split()), "").upper()


def _count(passage: Passage) -> int:
    return whole_number(passage.text.strip(), passage.line)


def _points(passage: Passage) -> Numbered:
    """Lines of a vertex and its coordinates, in any order."""
    lines, rows = zip(*passage.rows(), strict=True) if passage.text.strip() else ((), ())

    def refuse(is_wrong: Any, problem: str) -> None:
        if np.any(is_wrong):
            row = np.argmax(is_wrong)
            raise GtspError(f"Line {lines[row]}: {problem.format(rows[row][0][:40])}.")

    if not rows:
        return Numbered(np.empty((0, 2)), 1)
    widths = np.array(list(map(len, rows)))
    is_odd = (widths != widths[0]) | (widths < 3) | (widths > 4)
    refuse(is_odd, "expected a vertex and its 2 or 3 coordinates, alike on every line")
    values = passage.numbers().reshape(len(rows), -1)
    refuse(np.isinf(values).any(axis=1), "a coordinate is infinite")
    vertices = values[:, 0]
    base = int(vertices.all())
    is_stray = ~np.isin(vertices, base + np.arange(len(rows)))
    count = len(rows)
    refuse(is_stray, f"the {count} vertices must be numbered 1 to {count}, but this one is {{}}")
    _, firsts = np.unique(vertices, return_index=True)
    refuse(~np.isin(np.arange(count), firsts), "vertex {} is listed twice")
    return Numbered(values[firsts, 1:].astype(float), base)


def _sets(passage: Passage) -> Sets:
    """Each set is its number and its vertices."""
    rows, lines, _ = _lists(passage)
    numbers = [row[0] for row in rows]
    seen = set()
    for line, number in zip(lines, numbers, strict=True):
        if number in seen:
            raise GtspError(f"Line {line}: there is already a set numbered {number}.")
        seen.add(number)
    return Sets([row[1:] for row in rows], lines, numbers)


def _vertices(passage: Passage) -> Sets:
    return _lists(passage._replace(text=f"{passage.text} -1"))


def _lists(passage: Passage) -> Sets:
    """Lists of numbers, each ended by -1 or, if none has that, by its line."""
    rows = list(passage.whole_rows())
    if any(-1 in numbers for _, numbers in rows):
        rows = list(_terminated(rows))
    return Sets([numbers for _, numbers in rows], [line for line, _ in rows])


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
    name = Parsed("NAME", lambda passage: passage.text.strip())
    type = Parsed("TYPE", _word)
    dimension = Parsed("DIMENSION", _count)
    set_count = Parsed("GTSP_SETS", _count)
    vehicles = Parsed("VEHICLES", _count)
    salesmen = Parsed("SALESMEN", _count)
    edge_weight_type = Parsed("EDGE_WEIGHT_TYPE", _word)
    edge_weight_format = Parsed("EDGE_WEIGHT_FORMAT", _word)
    edge_data_format = Parsed("EDGE_DATA_FORMAT", _word)
    node_coord_type = Parsed("NODE_COORD_TYPE", _word)
    display_data_type = Parsed("DISPLAY_DATA_TYPE", _word)
    node_coords = Parsed("NODE_COORD_SECTION", _points)
    display_data = Parsed("DISPLAY_DATA_SECTION", _points)
    edge_weights = Parsed("EDGE_WEIGHT_SECTION", Passage.numbers)
    edge_data = Parsed("EDGE_DATA_SECTION")
    sets = Parsed("GTSP_SET_SECTION", _sets)
    groups = Parsed("MUTUALLY_EXCLUSIVE_GROUP_SECTION", _sets)
    ordering = Parsed("GTSP_SET_ORDERING", _lists)
    start_group = Parsed("START_GROUP_SECTION", _vertices)
    node_weights = Parsed("NODE_WEIGHT_SECTION")
    depots = Parsed("DEPOT_SECTION", _vertices)
    tours = Parsed("TOUR_SECTION")

    @classmethod
    def parse(cls, text: str, options: Options) -> "Document":
        """Split a file by lines, since tsplib95 folds an unknown keyword into the field before."""
        passages: dict[str, Passage] = {}
        left_out = []
        for keyword, passage in _passages(text):
            where = f"Line {passage.line}: {keyword[:40]}"
            if keyword in cls.fields_by_keyword and not options.ignores(keyword):
                first = passages.setdefault(keyword, passage)
                if first is not passage and first.text.split() != passage.text.split():
                    raise GtspError(f"{where} appears a second time.")
            elif keyword != "COMMENT":
                left_out.append(keyword)
                is_section = keyword.endswith("SECTION") or "\n" in passage.text.strip()
                hint = suggestion(keyword, cls.fields_by_keyword) if is_section else ""
                if keyword in _REFUSED:
                    options.require_ignored(keyword, f"{where}: {_REFUSED[keyword]}.")
                elif is_section or keyword in _LIMITS:
                    options.require_ignored(keyword, f"{where} is not understood.{hint}")
        values = {
            cls.names_by_keyword[keyword]: cls.fields_by_keyword[keyword].parse(passage)
            for keyword, passage in passages.items()
        }
        lines = {keyword: passage.line for keyword, passage in passages.items()}
        return cls(**values, lines=lines, left_out=tuple(left_out))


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
