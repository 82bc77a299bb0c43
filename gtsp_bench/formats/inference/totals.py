"""A row of totals, which must not be visited."""

import re

import numpy as np

from gtsp_bench.formats.containers.table import Table, texts_of
from gtsp_bench.formats.options import Options

_TOTAL = re.compile(
    r"(grand |sub)?total[es]?:?|sum(me|a)?:?|gesamt\w*|average|mean|all", re.IGNORECASE
)
_MOST_COLUMNS = 20  # That are looked at.


def refuse_totals(table: Table, options: Options) -> None:
    if len(table) > 2 and _sums_up(table):
        last = table.where(len(table) - 1)
        options.require_ignored(last, f"{last} looks like a row of totals.")


def _sums_up(table: Table) -> bool:
    last_row = texts_of(table.cells.iloc[-1, :_MOST_COLUMNS].astype(object))
    is_labelled = any(map(_TOTAL.fullmatch, last_row))
    numeric = [c for c in range(len(last_row)) if not table.is_text(c) or is_labelled]
    columns = [values for values in map(table.numbers_if_any, numeric) if values is not None]
    if not columns:
        return is_labelled
    values = np.array(columns)
    others = values[:, :-1]
    last = values[:, -1]
    is_sum = np.isclose(others.sum(axis=1), last, rtol=1e-6, atol=0)
    if is_labelled:  # A petrol station of that name lies among the other places.
        is_mean = np.isclose(others.mean(axis=1), last, rtol=1e-3)
        return bool(np.any(is_sum | is_mean) or np.all(np.abs(last) > np.abs(others).max(axis=1)))
    if table.is_text(0) and not last_row[0]:
        return bool(is_sum.sum() > 1)
    # The corners of a square add up too, but the last of those is no outlier.
    stands_out = np.abs(last) > 2 * np.abs(others).max(axis=1)
    return len(table) > 4 and int(np.sum(is_sum & stands_out)) > 1
