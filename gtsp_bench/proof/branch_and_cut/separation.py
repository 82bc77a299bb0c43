"""The choice of the cuts that a round adds to the LP, and the pool of those that it once had."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from gtsp_bench.proof.branch_and_cut.blossoms import violated_blossoms
from gtsp_bench.proof.branch_and_cut.cuts import (
    LEAST_VIOLATION,
    Cut,
    Fractional,
    subtour_cut,
    violations,
)
from gtsp_bench.proof.branch_and_cut.relaxation import Relaxation
from gtsp_bench.proof.branch_and_cut.subtours import violated_fans, violated_subtours
from gtsp_bench.proof.branch_and_cut.support import Support
from gtsp_bench.proof.branch_and_cut.zero_half import violated_parity_cuts
from gtsp_bench.proof.dense import DenseProblem

# Parity cuts are dense, so they wait until few subtour constraints are clearly violated.
_CLEAR_VIOLATION = 0.2
_FEW_SUBTOURS = 30
_POOL_SIZE = 5000
_MOST_FROM_POOL = 60


class Separation:
    """It is made with any cycle of the problem, along which it goes from cluster to cluster.

    Attributes:
        subtour_violation: The greatest violation of a subtour constraint in the latest round.
    """

    def __init__(
        self, problem: DenseProblem, cycle: np.ndarray, check_time: Callable[[], object]
    ) -> None:
        self._check_time = check_time
        self._problem = problem
        self._order = problem.cluster_of[cycle].tolist()
        self._rng = np.random.default_rng(0)
        self._pool: dict[int, Cut] = {}  # The cut that was used longest ago is first.
        self.subtour_violation = 0.0

    def add_to_pool(self, cuts: Sequence[Cut]) -> None:
        for cut in cuts:
            if not cut.is_decision:
                self._pool.pop(cut.key, None)
                self._pool[cut.key] = cut
        for key in list(self._pool)[:-_POOL_SIZE]:
            del self._pool[key]

    def violated_cuts(self, lp: Relaxation, point: Fractional) -> list[Cut]:
        support = Support(self._problem, point)
        if len(set(support.cluster_of)) < self._problem.m:  # The artificial variable is in use.
            return []
        self._check_time()
        cuts = self._subtour_cuts(lp, support)
        self._check_time()
        amounts = violations(cuts, point)
        self.subtour_violation = amounts.max(initial=0)
        if np.count_nonzero(amounts > _CLEAR_VIOLATION) < _FEW_SUBTOURS:
            cuts += violated_blossoms(support)
            self._check_time()
            subtours = [cut.marks != 0 for cut in lp.cuts if cut.is_subtour]
            cuts += violated_parity_cuts(support, subtours, self._rng)
        self._check_time()
        pool = list(self._pool.values())
        most_violated = np.argsort(-violations(pool, point), kind="stable")[:_MOST_FROM_POOL]
        cuts += [pool[index] for index in most_violated]
        distinct = list({cut.key: cut for cut in cuts}.values())
        return list(itertools.compress(distinct, violations(distinct, point) > LEAST_VIOLATION))

    def _subtour_cuts(self, lp: Relaxation, support: Support) -> list[Cut]:
        """Each is in the form that has fewer of the LP's edges."""
        cuts = [subtour_cut(self._problem, within) for within in violated_fans(support)]
        tails, heads = lp.ends(lp.columns)
        for within in violated_subtours(support, self._order):
            inside = np.count_nonzero(within[tails] & within[heads])
            border = np.count_nonzero(within[tails] != within[heads])
            cuts.append(subtour_cut(self._problem, within, on_border=bool(border < inside)))
        return cuts
