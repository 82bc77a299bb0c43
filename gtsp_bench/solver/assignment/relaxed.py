"""The assignment problem among some stops, solved on few edges and then priced against all."""

import math
from collections.abc import Callable

import numpy as np

from gtsp_bench.kernels.jit import bind
from gtsp_bench.model.weights import row_blocks
from gtsp_bench.solver.assignment.augmenting import (
    FREE,
    Matching,
    match_free_rows,
    new_path_search,
)
from gtsp_bench.solver.nearest.space import least_of_rows
from gtsp_bench.solver.running.call_budget import Budget

Between = Callable[[np.ndarray, np.ndarray], np.ndarray]  # Finite weights, by the stops' indices.

_LOST = 2.0**-50  # Of the sizes of the terms: more than turning weights into floats can lose.
_NOISE = 1e-12  # As a share of the weights.


class Assignment:
    """Each stop's successor. The stops' own order is always among the candidates.

    Attributes:
        bound: A cost that no tour of the stops is below, or -inf until all edges have been priced.
    """

    def __init__(self, between: Between, candidates: np.ndarray, budget: Budget) -> None:
        self.between = between
        self.budget = budget
        self._rows = np.arange(len(candidates))
        self._search = new_path_search(len(candidates))
        self.bound = -math.inf
        self._use(candidates, np.zeros(len(candidates)), None)

    def _use(self, candidates: np.ndarray, duals: np.ndarray, matched: np.ndarray | None) -> None:
        """Take new candidates. A row stays matched if none of them is cheaper than its edge."""
        rows = self._rows
        own_order = np.roll(rows, -1)
        kept = own_order if matched is None else matched
        heads = np.column_stack((kept, own_order, candidates))
        weights = self.between(rows[:, None], heads)
        weights[heads == rows[:, None]] = np.inf
        slot_of = np.full(len(rows), FREE)
        row_of = np.full(len(rows), FREE)
        if matched is not None:
            reduced = weights - duals[heads]
            noise = _NOISE * (np.abs(weights[:, 0]) + np.abs(duals[matched]))
            stays = reduced[:, 0] <= reduced.min(axis=1) + noise
            slot_of[stays] = 0
            row_of[matched[stays]] = rows[stays]
        self.matching = Matching(heads, weights, duals, slot_of, row_of)

    def solve(self) -> bool:
        """Match the free rows. Returns whether that was done before the budget's stop."""
        return bind(match_free_rows, self.matching, self._search, self.budget.stop)()

    @property
    def successors(self) -> np.ndarray:
        return self.matching.heads[self._rows, self.matching.slot_of]

    @property
    def cost(self) -> float:
        return self.matching.weights[self._rows, self.matching.slot_of].sum().item()

    def price(self, count: int) -> bool:
        """Add each row's cheapest edges by reduced cost. Returns whether any row must be rematched.

        The least reduced costs also give a bound, which is the optimum once no row must.
        """
        rows = self._rows
        heads, weights, duals, _, _ = self.matching
        count = min(count, len(rows) - 1)
        cheapest = np.empty((len(rows), count), np.int64)
        least = np.empty(len(rows))
        for block in row_blocks(len(rows)):
            if self.budget.is_stopped:
                return False
            reduced = self.between(rows[block, None], rows) - duals
            np.fill_diagonal(reduced[:, block], np.inf)
            cheapest[block] = least_of_rows(reduced, count)
            least[block] = reduced.min(axis=1)
        terms = np.append(least, duals)
        self.bound = max(self.bound, math.fsum(terms) - _LOST * np.abs(terms).sum())
        # Old candidates stay while they are cheap, or the rounds could go in a circle.
        is_old = ~(heads[:, :, None] == cheapest[:, None]).any(axis=2) & ~_repeats(heads)
        order = np.argsort(np.where(is_old, weights - duals[heads], np.inf), axis=1, kind="stable")
        old = np.take_along_axis(heads, order[:, : 2 * count], axis=1)
        self._use(np.column_stack((cheapest, old)), duals, self.successors)
        return not self.is_complete

    def forbid(self, row: int) -> None:
        """Take out a row's present edge, which leaves the row free."""
        heads, weights, _, slot_of, row_of = self.matching
        head = heads[row, slot_of[row]]
        weights[row, heads[row] == head] = np.inf
        slot_of[row] = row_of[head] = FREE

    def try_without(self, row: int) -> tuple[float, np.ndarray] | None:
        """The cost and the successors if a row's edge were forbidden. Nothing is changed."""
        _, weights, *state = self.matching
        changed = [weights[row], *state]
        saved = [array.copy() for array in changed]
        self.forbid(row)
        found = (self.cost, self.successors) if self.solve() else None
        for array, before in zip(changed, saved, strict=True):
            array[:] = before
        return found

    @property
    def is_complete(self) -> bool:
        return not np.any(self.matching.slot_of == FREE)


def _repeats(heads: np.ndarray) -> np.ndarray:
    """Whether each candidate is also listed earlier in its row."""
    order = np.argsort(heads, axis=1, kind="stable")
    is_same = np.diff(np.take_along_axis(heads, order, axis=1), prepend=-1) == 0
    repeats = np.empty_like(is_same)
    np.put_along_axis(repeats, order, is_same, axis=1)
    return repeats
