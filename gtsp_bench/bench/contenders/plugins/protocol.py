"""What a user's heuristic looks like."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.result import Result


class Heuristic(Protocol):
    """Any function of this shape can be run beside the built-in heuristics.

    Name it to `gtsp-bench run` as `--heuristic file.py:function`.

    Example:
        >>> def polished(instance, start, rng):
        ...     return gtsp_bench.run(instance, "2o_G", initial=rng.permutation(start))
    """

    def __call__(
        self, instance: Instance, start: list[int], rng: np.random.Generator, /
    ) -> Iterable[int] | Result:
        """Return one vertex of every cluster, in visiting order, numbered from 0; or a Result.

        Args:
            instance: The instance to search.
            start: The nearest-neighbour tour that all heuristics begin from, or in a chain the tour
                so far. It obeys `instance.precedence`, and so must the tour that is returned.
            rng: Draw all randomness from this generator, and a run can be repeated.
        """
