"""What any kind of table may say of a place: its name, its cluster and the cost of a visit."""

from collections.abc import Sequence

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.model.places import plain_label


def read_labels(
    table: Table, columns: Sequence[int], what: str, may_be_blank: bool = False
) -> list[Sequence[str]]:
    """The cells of columns that draw on one set of names, in which each has one spelling."""
    read = table.texts if may_be_blank else table.filled
    found = list(map(read, columns))
    spellings: dict[str, str] = {}
    for cells in found:
        for label in dict.fromkeys(cells):
            if (known := spellings.setdefault(plain_label(label), label)) != label:
                raise GtspError(
                    f"{table.where(cells.index(label))}: is {what} {label!r} the same as "
                    f"{known!r}? Spell them alike, or more differently."
                )
    return found


def visit_cost_column(table: Table, options: Options) -> int | None:
    """The column of visit costs, unless there are none or they come from the table of clusters."""
    if options.visit_cost is None:
        return None
    try:
        return table.find(options.visit_cost)
    except GtspError:
        if options.clusters is None:
            raise
        return None


def read_visit_costs(table: Table, column: int) -> np.ndarray:
    mark = table.decimal_mark
    cells = table.filled(column)
    (costs,) = table.numbers([column]).T
    table.decimal_mark = mark
    is_finite = np.isfinite(costs)
    if not is_finite.all():
        row = int(is_finite.argmin())
        raise GtspError(f"{table.where(row)}: a visit cannot cost {cells[row]!r}.")
    return costs
