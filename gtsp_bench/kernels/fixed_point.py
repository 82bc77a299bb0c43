"""Weights as integers whose sums cannot overflow, without drowning the small ones.

The largest weight sets the step. But once a tour is known, a weight above its cost can be capped,
since no better tour has that edge. So a search that ends far below the largest weight goes on at
a finer scale.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.errors import warn
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import count_missing_edges, legs, visit_costs
from gtsp_bench.model.weights import WithVisitCosts

# No path weighs more, which leaves room to add and subtract several below INFINITY.
_MAX_PATH_WEIGHT = 1 << 57
_WORTHWHILE_BITS = 8
_NEGLIGIBLE = 1e-13  # Of a typical edge: the noise that real weights come with.
_WELL_RESOLVED = 1000  # Steps.


class Scale(NamedTuple):
    exponent: int | None  # A step is 2 ** -exponent; with None, weights are used as they are.
    largest: int  # What capped and missing edges weigh; nothing weighs more.
    cap: float | None

    @property
    def step(self) -> float:
        return 0.0 if self.exponent is None else math.ldexp(1, -self.exponent)

    def encode(self, block: np.ndarray) -> np.ndarray:
        ordinary = block if self.cap is None else np.where(block >= self.cap, 0, block)
        if self.exponent is not None:
            ordinary = np.rint(np.ldexp(ordinary, self.exponent))
        if self.cap is None:
            return ordinary
        return np.where(block >= self.cap, self.largest, ordinary.astype(np.int64))


def full_scale(instance: Instance) -> Scale:
    """The scale that fits all weights. A missing edge outweighs any saving on the other edges."""
    low, high, missing = instance.weights.span
    headroom = 1 if missing is None else 2 * instance.m + 2
    return _scale(instance, max(high, -low), headroom, missing)


def _scale(instance: Instance, magnitude: float, headroom: int, cap: float | None) -> Scale:
    ceiling = _MAX_PATH_WEIGHT // ((instance.m + 1) * headroom)
    if instance.weights.is_integer and magnitude < ceiling:
        return Scale(None, math.ceil(magnitude) * headroom + 1, cap)
    exponent = ceiling.bit_length() - 1 - math.frexp(magnitude)[1]
    return Scale(exponent, math.ceil(math.ldexp(magnitude, exponent)) * headroom + 1, cap)


def finer_scale(
    instance: Instance, scale: Scale, tour: ArrayLike, closed: bool = True
) -> Scale | None:
    """A scale for tours no longer than this one, if it would tell them apart much better."""
    if scale.exponent is None or count_missing_edges(instance, tour, closed):
        return None
    low, _, missing = instance.weights.span
    edges = legs(instance, tour, closed).astype(float)
    visits = np.abs(visit_costs(instance, tour)).sum().item()
    cap = 2 * (np.abs(edges).sum().item() + visits + instance.m * max(0, -low))
    if not cap or scale.step <= _NEGLIGIBLE * _typical(edges):
        return None
    finer = _scale(instance, cap, 1, min(cap, missing or cap))
    return finer if finer.step * 2**_WORTHWHILE_BITS <= scale.step else None


def well_resolved_cost(instance: Instance, scale: Scale, tour: list[int]) -> float | None:
    """A closed tour's cost, if a quick look shows that it needs no finer scale and no warning."""
    weights = instance.weights
    low, high, missing = weights.span
    if isinstance(weights, WithVisitCosts) or weights.is_integer or missing or low < 0:
        return None
    cycle = np.array([*tour, tour[0]])
    edges = weights.between(cycle[:-1], cycle[1:]).tolist()
    cost = math.fsum(edges)
    lightest = min(filter(None, edges), default=0)
    is_resolved = lightest >= _WELL_RESOLVED * scale.step and cost * 2**_WORTHWHILE_BITS > 4 * high
    return cost if is_resolved and len(tour) > 1 else None


def warn_if_coarse(instance: Instance, scale: Scale, tour: ArrayLike, closed: bool = True) -> None:
    """Warn if rounding to the scale may have hidden a shorter tour."""
    if scale.exponent is None:
        return
    edges = np.abs(legs(instance, tour, closed).astype(float))
    drowned = (edges < _WELL_RESOLVED * scale.step) & (edges > _NEGLIGIBLE * _typical(edges))
    if drowned.any() or (instance.weights.is_integer and scale.step > 1):
        warn(
            f"The largest weights force a search in steps of {scale.step:.3g}, "
            "so it may have missed a smaller gain. The cost is still exact."
        )


def _typical(edges: np.ndarray) -> float:
    """The lower quartile of the edges whose weight is not zero."""
    sizes = np.sort(np.abs(edges[edges != 0]))
    return sizes[len(sizes) // 4].item() if len(sizes) else 0.0
