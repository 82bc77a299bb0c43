"""A linear programme in HiGHS, which is changed and solved again from its last basis."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from gtsp_bench.errors import require

DUAL_TOLERANCE = 1e-10

_SLICE_S = 1.0  # A stop is noticed only between calls of HiGHS.
_NO_LIMIT = 2**31 - 1
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "simplex_scale_strategy": 0,  # The entries are small whole numbers.
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}
# Steepest edges halve the steps, but finding their first weights costs more than a few steps do.
_STEEPEST_EDGE_WHILE_IT_PAYS = -1
_DEVEX = 1


class OutOfTimeError(Exception):
    pass


class SolverError(Exception):
    pass


class LinearSolution(NamedTuple):
    value: float
    values: np.ndarray  # By column.
    reduced: np.ndarray  # By column.
    activities: np.ndarray  # By row.
    duals: np.ndarray  # By row.
    is_basic: np.ndarray  # By row.


class Simplex:
    """All variables are at least 0. Solving raises OutOfTimeError once no seconds are left."""

    def __init__(self, seconds_left: Callable[[], float]) -> None:
        self._highspy = require("highspy", "prove")
        self._seconds_left = seconds_left
        self._highs = self._highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def check_time(self) -> float:
        """The seconds that are left."""
        seconds = self._seconds_left()
        if seconds <= 0:
            raise OutOfTimeError
        return seconds

    def clear(self) -> None:
        self._highs.clearModel()

    def add_rows(self, least: np.ndarray, most: np.ndarray, entries: csr_array) -> None:
        self._highs.addRows(len(least), least, most, *_compressed(entries))

    def add_columns(self, costs: np.ndarray, entries: csc_array) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, *_compressed(entries))

    def delete_rows(self, rows: np.ndarray) -> None:
        if len(rows):
            self._highs.deleteRows(len(rows), rows)

    def delete_columns(self, columns: np.ndarray) -> None:
        if len(columns):
            self._highs.deleteCols(len(columns), columns)

    def set_open(self, columns: np.ndarray, is_open: np.ndarray | bool) -> None:
        """A column that is not open is fixed at 0."""
        if len(columns):
            zeros = np.zeros(len(columns))
            self._highs.changeColsBounds(
                len(columns), columns, zeros, np.where(is_open, np.inf, zeros)
            )

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def solve(self) -> LinearSolution:
        value = self._run(_NO_LIMIT, _STEEPEST_EDGE_WHILE_IT_PAYS)
        solution = self._highs.getSolution()
        parts = solution.col_value, solution.col_dual, solution.row_value, solution.row_dual
        _, basic = self._highs.getBasicVariables()  # Row r is given as -1 - r.
        is_basic = np.zeros(self._highs.getNumRow(), bool)
        is_basic[-1 - basic[basic < 0]] = True
        values, reduced, activities, duals = map(np.nan_to_num, parts)
        return LinearSolution(value, values, reduced, activities, duals, is_basic)

    def estimate(self, iterations: int) -> float:
        """The value after at most so many steps of the dual simplex method."""
        return self._run(iterations, _DEVEX)

    def _run(self, iterations: int, pricing: int) -> float:
        highs = self._highs
        status = self._highspy.HighsModelStatus
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", pricing)
        has_restarted = False
        while True:
            seconds = self.check_time()
            highs.setOptionValue("time_limit", highs.getRunTime() + min(seconds, _SLICE_S))
            is_error = highs.run() == self._highspy.HighsStatus.kError
            outcome = highs.getModelStatus()
            if outcome in (status.kOptimal, status.kIterationLimit) and not is_error:
                return highs.getObjectiveValue()
            if outcome == status.kTimeLimit:
                continue
            if has_restarted and outcome == status.kUnknown and highs.getSolution().dual_valid:
                # It missed its tolerances, but any duals give a bound.
                return highs.getObjectiveValue()
            if has_restarted:
                name = highs.modelStatusToString(outcome)
                raise SolverError(f"HiGHS ended with the status {name}")
            has_restarted = True
            highs.clearSolver()  # The basis may be what is ill-conditioned.


def _compressed(entries: csr_array | csc_array) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data
