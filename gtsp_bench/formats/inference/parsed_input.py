"""An input as it was read, in the form that the doubts about it look at."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gtsp_bench.formats.containers.table import Table, is_number
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference.columns import columns_named, titles_of
from gtsp_bench.formats.options import Options
from gtsp_bench.model.reading import Reading


class ParsedInput(NamedTuple):
    """What the doubts look at."""

    contents: Contents
    reading: Reading
    options: Options
    table: Table | None
    cluster_of: np.ndarray  # A place that is only passed through is alone in one.

    def columns(self, *roles: str | None) -> list[int]:
        """The columns of a table of points or pairs that have one of some roles."""
        is_listed = self.reading.kind != "matrix"
        return [
            c for c, (_, role) in enumerate(self.reading.columns) if is_listed and role in roles
        ]

    def unused_numbers(self, words: frozenset[str]) -> Iterator[tuple[int, np.ndarray]]:
        """The values by row of each unused column of places whose title has one of some words."""
        if self.table and self.reading.metric:
            for column in set(columns_named(self.table, words)) & set(self.columns(None)):
                cells = [cell.replace(",", ".") for cell in self.table.texts(column)]
                if (
                    all(map(is_number, cells))
                    and np.isfinite(values := np.array(cells, float)).all()
                ):
                    yield column, values

    def name_of(self, column: int) -> str:
        assert self.table
        return shlex.quote(titles_of(self.table)[column] or str(column + 1))
