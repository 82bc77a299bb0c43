"""What any kind of table may say of a place: its name, its cluster and the cost of a visit."""

import copy
from collections.abc import Sequence

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import PASSED
from gtsp_bench.formats.options import Options
from gtsp_bench.model.places import plain_label


def read_labels(
    table: Table, columns: Sequence[int], what: str, may_be_blank: bool = False
) -> tuple[np.ndarray, list[str]]:
    """Columns that draw on one set of names, each spelt one way: the names' numbers, and the names.

    The numbers have a row for each of the columns.
    """
    import pandas

    read = table.texts if may_be_blank else table.filled
    cells = np.array(list(map(read, columns)), object)
    numbers, distinct = pandas.factorize(cells.T.ravel())
    names = distinct.tolist()
    spellings: dict[str, str] = {}
    for number, name in enumerate(names):
        if (known := spellings.setdefault(plain_label(name), name)) != name:
            row = int(np.argmax(numbers == number)) // len(columns)
            raise GtspError(
                f"{table.where(row)}: is {what} {name!r} the same as {known!r}? "
                "Spell them alike, or more differently."
            )
    return numbers.reshape(-1, len(columns)).T, names


def read_clusters(
    table: Table, columns: Sequence[int], options: Options
) -> tuple[np.ndarray, list[str]]:
    """Likewise for clusters. On a road network, a place with a blank cell is only passed."""
    numbers, names = read_labels(table, columns, "cluster", may_be_blank=bool(options.revisit))
    if "" in names:
        blank = names.index("")
        numbers = np.where(numbers == blank, PASSED, numbers - (numbers > blank))
        names.remove("")
    if not names:
        raise GtspError("Every cluster cell is empty, so there is nowhere to stop.")
    return numbers, names


def visit_cost_column(table: Table, options: Options) -> int | None:
    """The column of visit costs, unless there are none or they come from the table of clusters."""
    try:
        return table.column_with("visit cost", options.visit_cost)
    except GtspError:
        if options.clusters is None or options.visit_cost is None:
            raise
        return None


def read_visit_costs(table: Table, column: int) -> np.ndarray:
    (costs,) = copy.copy(table).numbers([column]).T  # Their unit is not the table's.
    is_finite = np.isfinite(costs)
    if not is_finite.all():
        row = int(is_finite.argmin())
        raise GtspError(f"{table.where(row)}: a visit cannot cost {table.filled(column)[row]!r}.")
    return costs
