"""The tours in any text, such as a program's output or a file for `check`.

A tour is a run of numbers, however separated, that is valid from 1 or from 0. It fills whole lines
or brackets, but for its size or its cost before it, and its cost or its first vertex after it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.files.paths import prefix_errors

BASES = (1, 0)

_NUMBER = re.compile(r"(?:(?<![\w-])-|(?<![\w])(?<!\d\.))\d{1,18}(?:\.\d+)?(?:[eE][+-]?\d+)?(?!\w)")
_RUN = re.compile(rf"{_NUMBER.pattern}(?:\W*?{_NUMBER.pattern})*+")
_BREAK = re.compile(r"[\n\[\](){}:=]")
_NUMPY_TYPE = re.compile(r"np\.u?int\d+\((\d+)\)")
_VRPLIB_ROUTE = re.compile(r"Route *#\d+ *:([\d \t]*)", re.IGNORECASE)
_EDGE_LINES = re.compile(r"(?:^[ \t]*\d+[ \t]+\d+(?:[ \t]+[\d.]+)?[ \t\r]*(?:\n|\Z))++", re.M)
_LABELLED_COST = re.compile(
    rf"(?:cost|length|distance|objective)\b[ \t:=]*({_NUMBER.pattern})", re.IGNORECASE
)
_MOST_BEFORE = 2  # A size and a cost.

# It takes a tour and its base, and gives its vertices from 0 with each cost that it can have.
Costing = Callable[[list[int], int], tuple[list[int], Sequence[float]]]


class PrintedTour(NamedTuple):
    """A valid tour. `beside` is a number next to it that is none of its vertices, nor its size."""

    vertices: list[int]
    costs: Sequence[float]
    beside: float | None


class Printed:
    """What a text holds.

    Attributes:
        tours: By base, the tours that are valid from it.
    """

    def __init__(self, text: str, m: int, n: int, costing: Costing) -> None:
        self._m = m
        self._n = n
        self._costing = costing
        self._text = _as_plain_lists(text, m)
        self._others: list[str] = []  # The numbers that belong to no tour.
        self._invalid: list[float] = []  # The likeliest attempt at a tour since the last valid one.
        self.tours: dict[int, list[PrintedTour]] = {base: [] for base in BASES}
        section = max(0, self._text.find("TOUR_SECTION"))  # Above it, TSPLIB has only a header.
        self._others += _NUMBER.findall(self._text, 0, section)
        for run in _RUN.finditer(self._text, section):
            self._read(run)
        others = set(self._others)
        self._values = np.array(list(map(float, others)))
        self._roundings = np.array(list(map(rounding_of, others)))

    def _read(self, run: re.Match[str]) -> None:
        pieces = list(filter(None, map(_NUMBER.findall, _BREAK.split(run[0]))))
        words = [word for piece in pieces for word in piece]
        numbers = list(map(float, words))
        breaks = self._breaks(pieces, numbers)
        if self._text[max(0, run.start() - 1) : run.start()] not in ("", "\n"):
            breaks.add(len(pieces[0]))  # Its first line is part of a sentence.
        following = dict(pairwise(sorted(breaks)))
        at = 0
        while at < len(numbers):
            first, end = self._take_tour(numbers, at, breaks)
            if first is None:
                end = following[at]
                self._others += words[at:end]
                self._invalid = max(numbers[at:end], self._invalid, key=self._likeness)
            else:
                self._others += words[at:first] + words[first + self._m : end]
                self._invalid = []
            at = end
        if len(numbers) == self._m and not any(self.tours.values()):
            self._invalid = max(numbers, self._invalid, key=self._likeness)

    def _breaks(self, pieces: list[list[str]], numbers: list[float]) -> set[int]:
        """Where a tour may begin or end. A column of single numbers is one list."""
        ends = accumulate(map(len, pieces))
        sizes = pairwise([*map(len, pieces), 0])
        breaks = {0, *(end for end, pair in zip(ends, sizes, strict=True) if pair != (1, 1))}
        for at, number in enumerate(numbers):
            if not self._is_vertex(number):
                breaks |= {at, at + 1}
        return breaks

    def _is_vertex(self, number: float) -> bool:
        return 0 <= number <= self._n and number.is_integer()

    def _likeness(self, numbers: list[float]) -> tuple[bool, int]:
        is_whole = all(number.is_integer() for number in numbers)
        return is_whole and len(numbers) > 1, -abs(len(numbers) - self._m)

    def _take_tour(self, numbers: list[float], at: int, breaks: set[int]) -> tuple[int | None, int]:
        """Note any tour that begins at a break. Returns where its vertices begin, and its end."""
        for first in range(at, min(at + _MOST_BEFORE, len(numbers) - self._m) + 1):
            stop = first + self._m
            is_closed = stop < len(numbers) and numbers[stop] == numbers[first]
            after = stop + (is_closed and stop not in breaks)
            end = after if after in breaks else after + 1
            tour = numbers[first:stop]
            if end not in breaks or not all(map(self._is_vertex, tour)):
                continue
            near = numbers[max(0, at - 1) : first] + numbers[after : end + 1]
            beside = next((each for each in near if each > 0 and not self._is_vertex(each)), None)
            before = numbers[at:first]
            if len(before) == _MOST_BEFORE and before[0] == self._m:  # Then any second is a cost.
                beside = before.pop()
            extras = [number for number in before if number not in (self._m, self._n)]
            if self._take_readings(list(map(int, tour)), extras + numbers[after:end], beside):
                return first, end
        return None, at

    def _take_readings(self, tour: list[int], extras: list[float], beside: float | None) -> bool:
        """Note a tour by each base from which it is valid, and has any `extras` as its cost."""
        is_taken = False
        for base in BASES:
            with suppress(GtspError):
                vertices, costs = self._costing(tour, base)
                if all(extra in costs for extra in extras):
                    self.tours[base].append(PrintedTour(vertices, costs, beside))
                    is_taken = True
        return is_taken

    def states(self, costs: Sequence[float]) -> bool:
        """Whether one of some costs stands outside the tours, to the digits that it has there."""
        return any(np.any(np.abs(self._values - cost) <= self._roundings) for cost in set(costs))

    def stated_cost(self, tour: PrintedTour) -> float | None:
        """The cost that the text gives for a tour, if that is not its true one."""
        if self.states(tour.costs):
            return None
        labelled = _LABELLED_COST.findall(self._text)
        return min(map(float, labelled), default=tour.beside)

    def shortest(self) -> PrintedTour:
        """The shortest tour, from the base that a stated cost, or else most tours, speak for."""

        def evidence(base: int) -> tuple[bool, int]:
            costs = [cost for tour in self.tours[base] for cost in tour.costs]
            return self.states(costs), len(self.tours[base])

        tours = self.tours[max(BASES, key=evidence)]
        if not tours:
            self.require_valid_end(())
        best = min(tours, key=lambda tour: tour.costs[0])
        self.require_valid_end(best.costs)
        return best

    def require_valid_end(self, best_costs: Sequence[float]) -> None:
        """Say why there is no tour. An earlier one must not stand in for an invalid last one."""
        if best_costs and (len(self._invalid) != self._m or self.states(best_costs)):
            return
        if self._likeness(self._invalid)[0]:
            attempt = list(map(int, self._invalid))
            if 0 in attempt:
                with prefix_errors("Counted from 0"):
                    self._costing(attempt, 0)
            else:
                self._costing(attempt, 1)
        if not best_costs:
            raise NoTourError("It gave no tour.")


class NoTourError(GtspError):
    """A text has nothing like a tour."""


def rounding_of(word: str) -> float:
    exponent = int(Decimal(word).as_tuple().exponent) if "n" not in word.lower() else 0
    return max(10.0**exponent / 2, 1e-12 * abs(float(word))) if exponent < 0 else 0


def _as_plain_lists(text: str, m: int) -> str:
    """The text with a list of vertices for each tour that is written in some other way."""

    def with_depot(route: re.Match[str]) -> str:
        return f"Route: 0 {route[1]}" if len(route[1].split()) == m - 1 else route[0]

    def as_vertices(lines: re.Match[str]) -> str:
        edges = [line.split() for line in lines[0].splitlines()][-m:]
        is_cycle = len(edges) == m > 2 and all(_are_joined(edges))
        return f"edges: {' '.join(edge[0] for edge in edges)}\n" if is_cycle else lines[0]

    text = _NUMPY_TYPE.sub(r"\1", text)
    return _EDGE_LINES.sub(as_vertices, _VRPLIB_ROUTE.sub(with_depot, text))


def _are_joined(edges: list[list[str]]) -> Iterator[bool]:
    return (edge[1] == after[0] for edge, after in pairwise([*edges, edges[0]]))
