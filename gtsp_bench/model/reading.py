"""The description of how an input was read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gtsp_bench.errors import counted
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.weights import Points, Weights, travel_of

_MOST_LISTED = 8
_LONGEST_TITLE = 40


@dataclass(frozen=True)
class Reading:
    """How an input was read. As text, it is the line that `solve` prints.

    Attributes:
        kind: "points", "strokes", "matrix" or "pairs".
        count: The number of its places or strokes.
        columns: Each column's title and role, such as "x", "latitude", "cluster" or "weight". The
            role of one that is not used is None. A matrix's columns of weights are not listed.
        axes: The role of each axis of the instance's coordinates.
        metric: How distances are measured, or None if the weights are given.
        unit: The unit of the weights, or "" if it is not known.
        direction: For given weights, "one-way", "two-way", or the column that tells them apart.
        stops: With `revisit`, how many of the places a route may stop at; otherwise None.
        left_out: The rows that are not used, such as "line 4".
        rules: The number of the rules of precedence.
        encoding: That of the file, or "" for UTF-8.
    """

    kind: str = ""
    count: int = 0
    columns: tuple[tuple[str, str | None], ...] = ()
    axes: tuple[str, ...] = ()
    metric: str | None = None
    unit: str = ""
    direction: str | None = None
    stops: int | None = None
    left_out: tuple[str, ...] = ()
    rules: int = 0
    encoding: str = ""

    def titles(self, *roles: str | None) -> list[str]:
        """The titles of the columns that have one of some roles."""
        return [title for title, role in self.columns if role in roles]

    def __str__(self) -> str:
        parts = [self._subject()]
        for role, words in (("cluster", "clusters"), ("visit cost", "visit costs"), ("id", "ids")):
            if titles := self.titles(role):
                parts.append(f"{words} by {listed(titles)}")
        if self.stops is not None:
            parts.append(f"shortest paths between {self.stops} of them")
        if self.rules:
            parts.append(f"{counted(self.rules, 'rule')} of precedence")
        if unused := list(filter(None, self.titles(None))):
            parts.append(f"not used: {listed(unused, ', ')}")
        if self.left_out:
            parts.append(f"left out: {listed(self.left_out, ', ')}")
        if self.encoding:
            parts.append(f"text in {self.encoding}")
        return f"Read as {'; '.join(parts)}"

    def _subject(self) -> str:
        noun = "stroke" if self.kind == "strokes" else "place"
        things = counted(self.count, noun)
        if self.metric is None:
            return self._describe_weights(things)
        return self._describe_points(things, self.metric)

    def _describe_weights(self, things: str) -> str:
        text = f"a matrix of {things}" if self.kind == "matrix" else f"pairs among {things}"
        if pair := self.titles("from") + self.titles("to"):
            text += f" by {listed(pair)}"
        if weight := self.titles("weight"):
            text += f", weights by {listed(weight)}"
        elif self.unit:
            text += ", weights"
        if self.unit:
            text += f" in {self.unit}"
        if self.direction in ("one-way", "two-way"):
            return f"{text}, {self.direction}"
        return f"{text}, one-way by {self.direction}"

    def _describe_points(self, things: str, metric: str) -> str:
        roles = dict.fromkeys((*self.axes, "position", "hemisphere", "exit"))
        titles = [_with_role(title, role) for role in roles for title in self.titles(role)]
        text = f"{things} by {listed(titles)}" if titles else things
        if metric == "great_circle":
            return f"{text}, great-circle metres"
        name = metric if metric.isupper() else metric.capitalize()
        text += f", {name} distances"
        return f"{text} in {self.unit}" if self.unit else text


def _with_role(title: str, role: str) -> str:
    """A title with its role, where one such as X does not show that it was taken as a longitude."""
    if role in ("latitude", "longitude") and role[:3] not in title.lower():
        return f"{title} ({role})"
    return title


def listed(names: Sequence[str], last: str = " and ") -> str:
    """Some of a user's names in a sentence, on one line and not too many."""
    shown = [" ".join(name.split())[:_LONGEST_TITLE] for name in names[:_MOST_LISTED]]
    shown = ["".join(filter(str.isprintable, name)) for name in shown]
    if len(names) > _MOST_LISTED:
        return f"{', '.join(shown)} and {len(names) - _MOST_LISTED} more"
    return last.join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def completed(reading: Reading, weights: Weights) -> Reading:
    """The reading, with whatever the reader left unsaid and the weights show."""
    travel = travel_of(weights)
    reading = replace(reading, count=reading.count or travel.n)
    if isinstance(travel, Points):
        unit = reading.unit or METRICS[travel.metric].unit
        return replace(reading, kind=reading.kind or "points", metric=travel.metric, unit=unit)
    direction = "two-way" if travel.is_symmetric else "one-way"
    direction = reading.direction or direction
    return replace(reading, kind=reading.kind or "matrix", direction=direction)
