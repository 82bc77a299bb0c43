"""The options that say how to read an input."""

import codecs
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError, Option, require_choice
from gtsp_bench.model.distances import metric_named

TABLE_KINDS = ("points", "strokes", "matrix", "pairs")
DIRECTIONS = ONE_WAY, TWO_WAY = "one-way", "two-way"


@dataclass(frozen=True)
class Options:
    """How to read an input, as docs/formats.md describes. Columns go by title, or count from 1."""

    clusters: Any = None
    cluster_column: Any = None
    columns: Any = None
    weight_column: Any = None
    metric: str | None = None
    missing: float | str | None = None
    table: str | None = None
    sheet: str | None = None
    direction: str | None = None
    revisit: bool | None = None
    visit_cost: Any = None
    precedence: Any = None
    encoding: str | None = None
    ignore: Any = None

    def __post_init__(self) -> None:
        for name, choices in (("table", TABLE_KINDS), ("direction", DIRECTIONS)):
            if (value := getattr(self, name)) is not None:
                require_choice(name, value, choices)
        if self.clusters is not None and self.cluster_column is not None:
            raise GtspError(
                "", "Give {} or {}, not both.", Option("clusters"), Option("cluster_column")
            )
        if self.columns is not None and not isinstance(self.columns, Iterable):
            raise GtspError(f"columns must be a list of titles, not {self.columns!r}.")
        if not isinstance(self.missing, int | float | str | np.number | None):
            raise GtspError(f"missing must be a number or a text, not {self.missing!r}.")
        if self.metric is not None:
            metric_named(self.metric)
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, TypeError):
            raise GtspError(f"There is no encoding {self.encoding!r}.") from None
        names = [self.ignore] if isinstance(self.ignore, str | int) else self.ignore or ()
        object.__setattr__(self, "ignore", {str(name).casefold() for name in names} or None)

    @property
    def axes(self) -> list[str]:
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return [] if names is None else [str(name).strip() for name in names]

    @property
    def tables(self) -> tuple[Any, Any]:
        """The options that may name further input files."""
        return self.clusters, self.precedence

    @property
    def missing_number(self) -> float | None:
        """The marker of a missing edge as a number. It is NaN for a text, such as an empty cell."""
        try:
            return None if self.missing is None else float(self.missing)
        except ValueError:
            return math.nan

    def refuse(self, subject: str, *names: str) -> None:
        """Refuse options that cannot apply, as they show that the input is not what was meant."""
        for name in names:
            if getattr(self, name) is not None:
                raise GtspError("", "{} does not apply to {}.", Option(name), subject)

    def ignores(self, name: str) -> bool:
        return name.casefold() in (self.ignore or ())

    def require_ignored(self, name: str, cause: str, way_out: str = "Delete it") -> None:
        """Refuse to pass over a part of the input, unless the user has said so."""
        if not self.ignores(name):
            raise GtspError(
                cause, "{}, or say {} to leave it out.", way_out, Option("ignore", name)
            )

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) is not None for field in fields(self))
