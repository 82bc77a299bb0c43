"""The linear relaxation at one node, on only the edges and the cuts that have proved useful.

x says how much of an edge is used and y how much of a vertex. A vertex has edges in proportion to
its y, and a cluster's y add up to 1. An edge's number is n times its tail, plus its head.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack, vstack

from gtsp_bench.proof.branch_and_cut.cuts import (
    Cut,
    Fractional,
    coefficients,
    weighted_coefficients,
)
from gtsp_bench.proof.branch_and_cut.simplex import LinearSolution, Simplex
from gtsp_bench.proof.dense import DenseProblem

_ZERO = 1e-7
_ROUNDING = 1e-13  # Of the sizes of a sum's terms: far above what floats can lose in it.
_SLACK = 1e-4
_MOST_IDLE = 3  # Solves in a row in which a cut may be slack.
_IDLE_WHEN_TIGHT = 0.4  # What a solve counts for if the cut is tight, but has no dual.
_MOST_DEAR = 5  # Solves in a row in which an edge may be dear.
_DEAR_SHARE = 0.3  # An edge is dear if its reduced cost passes this share of the gap,
_DEAR_RANGE = (0.03, 0.15)  # kept within this range.


class DualBound(NamedTuple):
    bound: float  # On every tour of allowed edges, whether or not they are in the LP.
    reduced: np.ndarray  # By allowed edge: what using it adds to the bound, where that is positive.
    of_vertices: np.ndarray  # Likewise by vertex.


class Decision(NamedTuple):
    """What a child adds to its parent: edges that are forbidden, or a constraint."""

    forbidden: np.ndarray = np.zeros(0, np.int64)
    cut: Cut | None = None


class Snapshot(NamedTuple):
    """What a node's children begin from."""

    allowed: np.ndarray
    columns: np.ndarray
    cuts: tuple[Cut, ...] = ()
    basis: Any = None


class Relaxation:
    """The LP, to which edges and cuts are added as they turn out to be needed.

    Its rows are the degrees, the clusters and the cuts. Its columns are the vertices, an artificial
    variable and the edges. The artificial one meets every row alone, at a cost above the best
    tour's. So the LP is feasible on however few edges, and has duals.

    Attributes:
        allowed: The edges that a tour may use at this node, in order.
        columns: The edges that are in the LP.
        value: The LP's latest value. It is no bound, since the LP has only some of the edges.
    """

    def __init__(
        self, problem: DenseProblem, costs: np.ndarray, simplex: Simplex, tour_cost: float
    ) -> None:
        self._problem = problem
        self._costs = costs.ravel()
        self._simplex = simplex
        self._tour_cost = tour_cost
        n = problem.n
        degrees = [-2 * eye_array(n)] if problem.is_symmetric else [-eye_array(n)] * 2
        members = csc_array((np.ones(n), (problem.cluster_of, np.arange(n))))
        self._vertex_entries = csc_array(vstack((*degrees, members)))
        self._degree_count = n * len(degrees)
        self._first_cut = self._degree_count + problem.m
        self._first_edge = n + 1

    def load(self, snapshot: Snapshot, decision: Decision) -> None:
        n = self._problem.n
        self.columns = np.zeros(0, np.int64)
        self.cuts: list[Cut] = []
        self._marks = np.zeros((n, 0), np.uint32)
        self._of_vertices = np.zeros((0, n), np.int8)
        self._idle = np.zeros(0)
        self._dear = np.zeros(0, np.int64)
        self._is_open = np.zeros(0, bool)
        sides = np.append(np.zeros(self._degree_count), np.ones(self._problem.m))
        self._simplex.clear()
        self._simplex.add_rows(sides, sides, csr_array((len(sides), 0)))
        self._simplex.add_columns(np.zeros(n), self._vertex_entries)
        artificial = csc_array(sides[:, None])
        self._simplex.add_columns(np.array([self._tour_cost + 1]), artificial)
        self.add_edges(snapshot.columns)
        self.add_cuts(snapshot.cuts)
        if snapshot.basis is not None:
            self._simplex.basis = snapshot.basis
        self.allow_only(np.setdiff1d(snapshot.allowed, decision.forbidden, assume_unique=True))
        if decision.cut:
            self.add_cuts([decision.cut])

    def snapshot(self) -> Snapshot:
        return Snapshot(self.allowed, self.columns, tuple(self.cuts), self._simplex.basis)

    def ends(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(edges, self._problem.n)

    def add_edges(self, edges: np.ndarray) -> None:
        """Add columns for some edges that have none."""
        if len(edges) == 0:
            return
        tails, heads = self.ends(edges)
        rows = np.column_stack((tails, heads + self._degree_count - self._problem.n)).ravel()
        layout = np.ones(len(rows)), rows, 2 * np.arange(len(edges) + 1)
        degrees = csc_array(layout, (self._first_cut, len(edges)))
        in_cuts = _sparse_rows(coefficients(self._marks, tails, heads)).T
        self._simplex.add_columns(self._costs[edges], vstack((degrees, in_cuts), "csc"))
        self.columns = np.append(self.columns, edges)
        self._dear = np.append(self._dear, np.zeros(len(edges), np.int64))
        self._is_open = np.append(self._is_open, np.ones(len(edges), bool))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        marks = np.column_stack([cut.marks for cut in cuts])
        of_vertices = np.array([cut.of_vertices for cut in cuts])
        least = np.array([cut.least for cut in cuts], float)
        most = np.array([cut.most for cut in cuts], float)
        of_edges = _sparse_rows(coefficients(marks, *self.ends(self.columns))).T.tocsr()
        entries = hstack((_sparse_rows(of_vertices), csr_array(least[:, None]), of_edges), "csr")
        self._simplex.add_rows(least, most, entries)
        self.cuts += cuts
        self._marks = np.ascontiguousarray(np.hstack((self._marks, marks)))
        self._of_vertices = np.vstack((self._of_vertices, of_vertices))
        self._idle = np.append(self._idle, np.zeros(len(cuts)))

    def allow_only(self, allowed: np.ndarray) -> None:
        self.allowed = allowed
        is_open = np.isin(self.columns, allowed, kind="table")
        changed = np.flatnonzero(is_open != self._is_open)
        self._simplex.set_open(self._first_edge + changed, is_open[changed])
        self._is_open = is_open

    def drop_idle(self, at_once: bool = False) -> list[Cut]:
        """Delete the cuts that have long been idle, and the edges that have long been dear.

        The basis stays valid. Returns those cuts.
        """
        is_idle = self._idle > _MOST_IDLE
        if at_once:
            is_idle = self._idle > 0
        is_idle &= np.array([not cut.is_decision for cut in self.cuts], bool)
        dropped = list(itertools.compress(self.cuts, is_idle))
        self._delete_cuts(is_idle)
        is_dear = self._dear > np.where(self._is_open, _MOST_DEAR, 0)
        self._simplex.delete_columns(self._first_edge + np.flatnonzero(is_dear))
        self.columns = self.columns[~is_dear]
        self._dear = self._dear[~is_dear]
        self._is_open = self._is_open[~is_dear]
        return dropped

    def _delete_cuts(self, is_deleted: np.ndarray) -> None:
        self._simplex.delete_rows(self._first_cut + np.flatnonzero(is_deleted))
        self.cuts = list(itertools.compress(self.cuts, ~is_deleted))
        self._marks = self._marks.compress(~is_deleted, axis=1)
        self._of_vertices = self._of_vertices[~is_deleted]
        self._idle = self._idle[~is_deleted]

    def trial_value(self, decision: Decision, iterations: int) -> float:
        """The LP's value after a few simplex steps with a decision, which is then taken back."""
        basis = self._simplex.basis
        is_closed = np.isin(self.columns, decision.forbidden, kind="table") & self._is_open
        closed = self._first_edge + np.flatnonzero(is_closed)
        self._simplex.set_open(closed, False)
        if decision.cut:
            self.add_cuts([decision.cut])
        value = self._simplex.estimate(iterations)
        if decision.cut:
            self._delete_cuts(np.array([cut is decision.cut for cut in self.cuts]))
        self._simplex.set_open(closed, True)
        self._simplex.basis = basis
        return value

    def solve(self) -> tuple[Fractional, DualBound]:
        solution = self._simplex.solve()
        self.value = solution.value
        self._age(solution)
        return self._point(solution.values), self._dual_bound(solution.duals)

    def _age(self, solution: LinearSolution) -> None:
        least = np.array([cut.least for cut in self.cuts])
        is_slack = solution.activities[self._first_cut :] > least + _SLACK
        self._idle += np.where(is_slack, 1, _IDLE_WHEN_TIGHT)
        self._idle[~solution.is_basic[self._first_cut :]] = 0
        reduced = solution.reduced[self._first_edge :]
        dear = np.clip(_DEAR_SHARE * (self._tour_cost - self.value), *_DEAR_RANGE)
        is_dear = np.where(self._is_open, reduced > dear, np.abs(reduced) > _ZERO)
        self._dear = np.where(is_dear, self._dear + 1, 0)

    def _point(self, values: np.ndarray) -> Fractional:
        values = np.where(values > _ZERO, values, 0)
        y = values[: self._problem.n]
        x = values[self._first_edge :]
        tails, heads = self.ends(self.columns)
        is_used = (x > 0) & (y[tails] > 0) & (y[heads] > 0)
        return Fractional(tails[is_used], heads[is_used], x[is_used], y)

    def _dual_bound(self, duals: np.ndarray) -> DualBound:
        """The Lagrangian bound, which holds for any duals, however inexact."""
        problem = self._problem
        of_equations = duals[: self._first_cut]
        of_cuts = duals[self._first_cut :]
        least = np.array([cut.least for cut in self.cuts])
        most = np.array([cut.most for cut in self.cuts])
        sides = np.where(of_cuts > 0, least, most)
        rows = np.flatnonzero((of_cuts != 0) & np.isfinite(sides))
        of_cuts = of_cuts[rows]

        tails, heads = self.ends(self.allowed)
        reduced = self._costs[self.allowed]
        reduced -= of_equations[tails]
        reduced -= of_equations[heads + self._degree_count - problem.n]
        reduced -= weighted_coefficients(self._marks.take(rows, axis=1), of_cuts, tails, heads)
        of_vertices = -(of_equations @ self._vertex_entries)
        of_vertices -= np.einsum("c,cv->v", of_cuts, self._of_vertices[rows])
        has_edges = np.zeros(problem.n, bool)
        has_edges[tails] = True
        has_edges[heads] = True
        of_vertices[~has_edges] = np.inf

        # A tour has one vertex of each cluster, and m different edges.
        of_clusters = np.minimum.reduceat(of_vertices, problem.starts[:-1])
        if np.isinf(of_clusters).any():
            return DualBound(np.inf, reduced, of_vertices)
        constants = of_equations[self._degree_count :], of_cuts * sides[rows]
        of_edges = np.sort(reduced[reduced < 0])[: problem.m]
        terms = (*constants, of_clusters, of_edges)
        size = np.abs(of_equations).max() + np.abs(of_cuts).sum() + 1
        bound = sum(term.sum() for term in terms) - _ROUNDING * problem.m * size
        return DualBound(float(bound), reduced, of_vertices - of_clusters[problem.cluster_of])


def _sparse_rows(table: np.ndarray) -> csr_array:
    """It is several times as fast as SciPy's own conversion."""
    count, width = table.shape
    places = np.flatnonzero(table != 0)
    firsts = np.searchsorted(places, width * np.arange(count + 1))
    return csr_array((table.ravel()[places], places % max(width, 1), firsts), table.shape)
