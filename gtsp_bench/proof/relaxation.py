"""The linear relaxation in HiGHS, on only the edges that have proved useful, and its valid bound.

x says how much of an edge is used and y how much of a vertex. A vertex has edges in proportion to
its y, and a cluster's y add up to 1.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack, vstack

from gtsp_bench.errors import require
from gtsp_bench.model.weights import Edges
from gtsp_bench.proof.cuts import Cut, Fractional
from gtsp_bench.proof.dense import DenseProblem

_NO_EDGE = -1
_ZERO = 1e-7
_ROUNDING = 1e-13  # Of the sizes of a sum's terms: far above what floats can lose in it.
_SLICE_S = 0.5  # A stop is noticed only between calls of HiGHS.
_MOST_IDLE = 6  # Solves in a row in which a cut may be slack.
_ARTIFICIAL_COST = 1e4  # In mean edges.


class OutOfTimeError(Exception):
    pass


class SolverError(Exception):
    pass


class DualBound(NamedTuple):
    bound: float  # On every tour of allowed edges, whether or not they are in the LP.
    reduced: np.ndarray  # By edge: what using it adds to the bound, where that is positive.
    of_vertices: np.ndarray


class Relaxation:
    """The LP, to which edges and cuts are added as they turn out to be needed.

    Its columns are the vertices, an artificial variable for each cluster, and then edges and more
    artificial variables. Those have a high cost, and keep the LP feasible on too few edges, so that
    it has duals. Its rows are the degrees, the clusters, and then cuts and joins. A join is a
    branching constraint that makes two clusters neighbours.
    """

    def __init__(self, problem: DenseProblem, edges: Edges, clock: Callable[[], float]) -> None:
        self._highspy = require("highspy", "prove")
        self._problem = problem
        self.edges = edges
        self._clock = clock
        self._lp = lp = self._highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("threads", 1),
            ("dual_feasibility_tolerance", 1e-9),
        ):
            lp.setOptionValue(option, value)
        n = problem.n
        m = problem.m
        self._degrees = n if problem.is_symmetric else 2 * n
        self._fixed_rows = self._degrees + m
        sides = np.append(np.zeros(self._degrees), np.ones(m))
        lp.addRows(len(sides), sides, sides, 0, [], [], [])
        self._within = np.zeros((0, n), bool)
        self._of_vertices = np.zeros((0, n), np.int8)
        self._idle = np.zeros(0, np.int64)
        self._joins: list[tuple[int, int] | None] = []  # By later row; None for a cut.
        self._active: frozenset[tuple[int, int]] = frozenset()
        self._edge_of = np.zeros(0, np.int64)  # By column.
        self.allowed = np.ones(len(edges.weights), bool)

        degrees = [-2 * eye_array(n)] if problem.is_symmetric else [-eye_array(n)] * 2
        members = csc_array((np.ones(n), (problem.cluster_of, np.arange(n))))
        self._vertex_rows = csc_array(vstack((*degrees, members)))
        self._add_columns(np.zeros(n), self._vertex_rows, np.full(n, _NO_EDGE))
        self._add_artificials(self._degrees + np.arange(m))

    def _add_columns(self, costs: np.ndarray, entries: csc_array, edges: np.ndarray) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._lp.addCols(
            count, costs, *bounds, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )
        self._edge_of = np.append(self._edge_of, edges)

    def _add_artificials(self, rows: np.ndarray) -> None:
        entries = csc_array((np.ones(len(rows)), (rows, np.arange(len(rows)))))
        costs = np.full(len(rows), _ARTIFICIAL_COST)
        self._add_columns(costs, entries, np.full(len(rows), _NO_EDGE))

    def add_edges(self, chosen: np.ndarray) -> int:
        """Add columns for some edges. Returns how many of them were new."""
        new = np.setdiff1d(chosen, self._edge_of)
        tails = self.edges.tails[new]
        heads = self.edges.heads[new]
        columns = np.arange(len(new))
        rows = np.append(tails, heads + self._degrees - self._problem.n)
        entries = np.ones(len(rows)), (rows, np.tile(columns, 2))
        degrees = csc_array(entries, (self._fixed_rows, len(new)))
        inside = csc_array(self._within[:, tails] & self._within[:, heads])
        self._add_columns(self.edges.weights[new], csc_array(vstack((degrees, inside))), new)
        return len(new)

    def add_cuts(self, cuts: Sequence[Cut], join: tuple[int, int] | None = None) -> None:
        within, of_vertices = (np.array(part) for part in zip(*cuts, strict=True))
        count = len(cuts)
        edges = self._edge_of[self._problem.n :]
        tails, heads = (np.append(ends, 0)[edges] for ends in (self.edges.tails, self.edges.heads))
        inside = within[:, tails] & within[:, heads] & (edges != _NO_EDGE)
        entries = csr_array(hstack((csr_array(of_vertices), csr_array(inside))), dtype=float)
        upper = np.inf if join else 0.0
        bounds = np.full(count, -np.inf), np.full(count, upper)
        self._lp.addRows(
            count, *bounds, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )
        self._within = np.vstack((self._within, within))
        self._of_vertices = np.vstack((self._of_vertices, of_vertices))
        self._idle = np.append(self._idle, np.zeros(count, int))
        self._joins += [join] * count

    def restrict(self, allowed: np.ndarray, joins: frozenset[tuple[int, int]]) -> None:
        """Allow only some edges, and only tours on which some pairs of clusters are neighbours."""
        columns = np.flatnonzero((self._edge_of >= 0) & (allowed != self.allowed)[self._edge_of])
        uppers = np.where(allowed[self._edge_of[columns]], np.inf, 0)
        self._lp.changeColsBounds(len(columns), columns, np.zeros(len(columns)), uppers)
        for join in joins ^ self._active:
            if join not in self._joins:
                within = np.isin(self._problem.cluster_of, join)
                self.add_cuts([Cut(within, np.zeros(len(within), np.int8))], join)
                self._add_artificials(np.array([self._fixed_rows + len(self._joins) - 1]))
            row = self._fixed_rows + self._joins.index(join)
            lower = 1 if join in joins else -np.inf
            self._lp.changeRowBounds(row, lower, np.inf)
        self.allowed = allowed
        self._active = joins

    def keep_only(self, kept: np.ndarray) -> None:
        """Forget the other edges for good."""
        columns = np.flatnonzero((self._edge_of >= 0) & ~kept[self._edge_of])
        self._lp.deleteCols(len(columns), columns)
        old = np.delete(self._edge_of, columns)
        self._edge_of = np.where(old == _NO_EDGE, _NO_EDGE, (np.cumsum(kept) - 1)[old])
        self.edges = Edges(*(part[kept] for part in self.edges))
        self.allowed = self.allowed[kept]

    @property
    def _is_cut(self) -> np.ndarray:
        return np.array([join is None for join in self._joins], bool)

    def drop_idle_cuts(self) -> None:
        is_idle = (self._idle > _MOST_IDLE) & self._is_cut
        if is_idle.sum() > len(is_idle) // 8:
            self._lp.deleteRows(int(is_idle.sum()), self._fixed_rows + np.flatnonzero(is_idle))
            self._within = self._within[~is_idle]
            self._of_vertices = self._of_vertices[~is_idle]
            self._idle = self._idle[~is_idle]
            self._joins = list(itertools.compress(self._joins, ~is_idle))

    def seconds_left(self) -> float:
        if (left := self._clock()) <= 0:
            raise OutOfTimeError
        return left

    def objective(self, most_iterations: int = 2**31 - 1) -> float:
        """Solve the LP. Its value is no bound: it knows only some of the edges."""
        lp = self._lp
        status = self._highspy.HighsModelStatus
        lp.setOptionValue("simplex_iteration_limit", most_iterations)
        has_restarted = False
        while True:
            lp.setOptionValue("time_limit", lp.getRunTime() + min(self.seconds_left(), _SLICE_S))
            is_error = lp.run() == self._highspy.HighsStatus.kError
            outcome = lp.getModelStatus()
            if outcome in (status.kOptimal, status.kIterationLimit) and not is_error:
                return lp.getObjectiveValue()
            if outcome == status.kTimeLimit:
                continue
            if has_restarted and outcome == status.kUnknown and lp.getSolution().dual_valid:
                return (
                    lp.getObjectiveValue()
                )  # It missed its tolerances, but any duals give a bound.
            if has_restarted:
                raise SolverError(f"HiGHS ended with the status {lp.modelStatusToString(outcome)}")
            has_restarted = True
            lp.clearSolver()  # The basis may be what is ill-conditioned.

    def solve(self) -> tuple[Fractional, DualBound]:
        self.objective()
        solution = self._lp.getSolution()
        n = self._problem.n
        values = np.array(solution.col_value)
        duals = np.nan_to_num(solution.row_dual)
        slack = -np.array(solution.row_value)[self._fixed_rows :]
        self._idle = np.where(slack > 1e-4, self._idle + 1, 0)
        used = np.flatnonzero((values > _ZERO) & (self._edge_of >= 0))
        tails = self.edges.tails[self._edge_of[used]]
        heads = self.edges.heads[self._edge_of[used]]
        y = np.where(values[:n] > _ZERO, values[:n], 0)
        is_real = (y[tails] > 0) & (y[heads] > 0)
        return Fractional(
            tails[is_real], heads[is_real], values[used][is_real], y
        ), self._dual_bound(duals)

    def _dual_bound(self, duals: np.ndarray) -> DualBound:
        """The Lagrangian bound, which holds for any duals of the right signs, however inexact."""
        problem = self._problem
        tails, heads, costs = self.edges
        fixed = duals[: self._fixed_rows]
        others = duals[self._fixed_rows :]
        is_join = np.array([join in self._active for join in self._joins], bool)
        others = np.select([self._is_cut, is_join], [np.minimum(others, 0), np.maximum(others, 0)])
        rows = np.flatnonzero(others)
        within = self._within[rows]
        if 16 * len(costs) < problem.n**2:  # Few edges are left.
            inside = others[rows] @ (within[:, tails] & within[:, heads])
        else:
            inside = ((within.T * others[rows]) @ within.astype(float))[tails, heads]
        reduced = costs - fixed[tails] - fixed[heads + self._degrees - problem.n] - inside
        reduced[~self.allowed] = np.inf
        of_vertices = -(fixed @ self._vertex_rows) - others[rows] @ self._of_vertices[rows]
        # A tour has one vertex of each cluster, and no edge twice.
        least = np.minimum.reduceat(of_vertices, problem.starts[:-1])
        terms = (fixed[self._degrees :], others[is_join], least, reduced[reduced < 0])
        margin = _ROUNDING * problem.m * (np.abs(fixed).max() + np.abs(others).sum() + 1)
        bound = sum(term.sum() for term in terms) - margin
        return DualBound(float(bound), reduced, of_vertices - least[problem.cluster_of])
