"""The trace of an anytime search: when each better tour was found, and what it cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_SAME_COST = 1e-10  # As a share: what adding up gains can lose by rounding.


class Improvement(NamedTuple):
    seconds: float
    cost: float


Trace = Sequence[Improvement]


def ending_at(trace: Trace, seconds: float, cost: float) -> Trace:
    """A trace that ends at a run's final cost, when that was first reached or else at `seconds`."""
    tolerance = 0 if isinstance(cost, int) else _SAME_COST
    for index, step in enumerate(trace):
        if math.isclose(step.cost, cost, rel_tol=tolerance):
            return [*trace[:index], Improvement(step.seconds, cost)]
    return [*(step for step in trace if step.cost > cost), Improvement(seconds, cost)]
