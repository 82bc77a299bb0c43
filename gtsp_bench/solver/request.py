"""What is to be solved, and the facts about it that several stages need."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of, count_missing_edges
from gtsp_bench.model.weights import points_of
from gtsp_bench.solver.parameters import DEFAULTS, Parameters
from gtsp_bench.solver.planning.normal_form import Reduction, reduce
from gtsp_bench.solver.planning.structure import Structure, structure_of
from gtsp_bench.solver.planning.twins import Strokes, find_directions
from gtsp_bench.solver.running.effort import Effort

_SMALL_CLUSTER = 5  # The most vertices that small clusters have on average.
# A brief search runs in the caller's own thread.
_MOST_BRIEF_SECONDS = 0.1
_MOST_BRIEF_ITERATIONS = 10_000
_MOST_BRIEF_VERTICES = 1000


@dataclass(frozen=True, eq=False)
class Request:
    """What is to be solved, with how much effort and which parameters."""

    instance: Instance
    ends: Ends
    effort: Effort
    parameters: Parameters = DEFAULTS

    @property
    def default_iterations(self) -> int:
        """A few small clusters with some geometry need fewer than others."""
        m = self.instance.m
        usual = self.parameters.base_iterations + self.parameters.iterations_per_cluster * m
        if not self.has_small_clusters or self.instance.precedence or self.is_unstructured:
            return usual
        return min(usual, 400 + m**3 // 50)

    @property
    def has_small_clusters(self) -> bool:
        return self.instance.n <= _SMALL_CLUSTER * self.instance.m

    @property
    def iterations(self) -> int | None:
        """The most iterations of a search, or None if only time limits it."""
        limit = self.effort.iterations
        return limit if limit or self.effort.time_limit else self.default_iterations

    @cached_property
    def problem(self) -> CycleProblem:
        return CycleProblem.of(self.instance, self.ends)

    @cached_property
    def reduction(self) -> Reduction | None:
        return reduce(self.instance, self.ends)

    @cached_property
    def _reduced(self) -> "Request | None":
        found = self.reduction
        return replace(self, instance=found.instance, ends=found.ends) if found else None

    @property
    def in_normal_form(self) -> "Request":
        return self._reduced or self

    @cached_property
    def _directions(self) -> tuple[np.ndarray | None, Strokes | None]:
        return find_directions(self.instance)

    @property
    def twins(self) -> np.ndarray | None:
        return self._directions[0]

    @property
    def strokes(self) -> Strokes | None:
        return self._directions[1]

    def cost_of(self, tour: ArrayLike) -> float:
        return cost_of(self.instance, tour, self.ends.closed)

    def is_feasible(self, tour: ArrayLike) -> bool:
        return not count_missing_edges(self.instance, tour, self.ends.closed)

    @cached_property
    def structure(self) -> Structure:
        return structure_of(self.instance)

    @property
    def is_unstructured(self) -> bool:
        """Whether the weights are far from the triangle inequality, and not for long strokes."""
        instance = self.instance
        if instance.m < 3 or self.strokes:
            return False
        if instance.is_symmetric and points_of(instance.weights):
            return False
        has_violations = self.structure.violations >= self.parameters.choice.most_violations
        return has_violations and self.twins is None

    @property
    def is_brief(self) -> bool:
        """Whether the search is so short that a thread of its own would only slow it."""
        if self.instance.n > _MOST_BRIEF_VERTICES:
            return False
        if self.effort.time_limit and self.effort.time_limit <= _MOST_BRIEF_SECONDS:
            return True
        return self.iterations is not None and self.iterations <= _MOST_BRIEF_ITERATIONS
