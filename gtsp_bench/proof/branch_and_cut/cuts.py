"""Inequalities that every tour satisfies and a fractional solution may not, in one form.

x says how much of an edge is used and y how much of a vertex. A cut has a handle and some teeth,
which are all sets of vertices. An edge's coefficient is 1 if it crosses the handle's border, less 2
for every two of these that hold: it crosses that border; it lies in the first tooth; in the second;
and so on. So the coefficient is known for every edge, whether or not the LP has it yet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from gtsp_bench.proof.branch_and_cut.compiled import compiled
from gtsp_bench.proof.dense import DenseProblem

MOST_TEETH = 31
LEAST_VIOLATION = 1e-3
FRACTIONAL = 1e-6  # A value as far as this from a whole number is not whole.

_HANDLE = 0b1
_TWO_TEETH = 0b110


class Fractional(NamedTuple):
    """A solution of the relaxation: the edges that it uses, and how much of each vertex."""

    tails: np.ndarray
    heads: np.ndarray
    x: np.ndarray
    y: np.ndarray

    @property
    def is_whole(self) -> bool:
        return bool(np.all(np.abs(self.x - np.rint(self.x)) < FRACTIONAL))


@dataclass(frozen=True, eq=False)
class Cut:
    """The inequality: least <= (the edges' coefficients) . x + of_vertices . y <= most.

    Attributes:
        marks: For each vertex, a bit for the handle and then one for each tooth that it is in.
        is_subtour: Whether it says that two edges cross the border of the marked vertices.
        is_decision: Whether it is a branching decision, which holds only in one part of the tree.
    """

    marks: np.ndarray
    of_vertices: np.ndarray
    least: float
    most: float = math.inf
    is_subtour: bool = False
    is_decision: bool = False

    @cached_property
    def key(self) -> int:
        return hash((self.marks.tobytes(), self.of_vertices.tobytes()))


def new_cut(
    problem: DenseProblem, marks: np.ndarray, of_vertices: np.ndarray, least: int, is_subtour: bool
) -> Cut:
    """A cut with fewer terms: a cluster's y add up to 1, so what they share is a constant."""
    firsts = problem.starts[:-1]
    shared = np.minimum.reduceat(of_vertices, firsts)
    rest = of_vertices - shared[problem.cluster_of]
    return Cut(
        marks.astype(np.uint32), rest.astype(np.int8), least - shared.sum(), is_subtour=is_subtour
    )


def subtour_cut(problem: DenseProblem, within: np.ndarray, on_border: bool = False) -> Cut:
    """Two edges cross the border of a set that has one whole cluster and lacks another.

    That can be said of the edges on the border, or of those inside. Either way the slack is even.
    """
    if on_border:
        return new_cut(problem, _HANDLE * within, np.zeros(problem.n, int), 2, is_subtour=True)
    return new_cut(problem, _TWO_TEETH * within, 2 * within, 2, is_subtour=True)


def violations(cuts: Sequence[Cut], point: Fractional) -> np.ndarray:
    """How far each cut's terms fall short of their least value at a point."""
    if not cuts:
        return np.zeros(0)
    marks = np.array([cut.marks for cut in cuts])
    of_vertices = np.array([cut.of_vertices for cut in cuts])
    return np.array([cut.least for cut in cuts]) - _activities(marks, of_vertices, *point)


@register_jitable
def _coefficient(of_tail: np.uint32, of_head: np.uint32) -> np.int32:
    crosses = np.uint32((of_tail ^ of_head) & 1)
    bits = np.uint32((of_tail & of_head & 0xFFFFFFFE) | crosses)
    # The compiler knows these steps as a count of bits.
    bits = np.uint32(bits - ((bits >> 1) & 0x55555555))
    bits = np.uint32((bits & 0x33333333) + ((bits >> 2) & 0x33333333))
    bits = np.uint32((bits + (bits >> 4)) & 0x0F0F0F0F)
    count = np.uint32(np.uint32(bits * 0x01010101) >> 24)
    return np.int32(np.int32(crosses) - np.int32(count & 0xFE))


@compiled("uint32[:, ::1], int8[:, ::1], int64[::1], int64[::1], float64[::1], float64[::1]")
def _activities(
    marks: np.ndarray,
    of_vertices: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
) -> np.ndarray:
    totals = np.empty(len(marks))
    for cut in range(len(marks)):
        total = 0.0
        for edge in range(len(x)):
            total += x[edge] * _coefficient(marks[cut, tails[edge]], marks[cut, heads[edge]])
        for vertex in range(len(y)):
            total += y[vertex] * of_vertices[cut, vertex]
        totals[cut] = total
    return totals


@compiled("uint32[:, ::1], int64[::1], int64[::1]")
def coefficients(marks_by_vertex: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """A row for each edge, with its coefficient in each cut."""
    count = marks_by_vertex.shape[1]
    table = np.empty((len(tails), count), np.int8)
    for edge in range(len(tails)):
        of_tail = marks_by_vertex[tails[edge]]
        of_head = marks_by_vertex[heads[edge]]
        row = table[edge]
        for cut in range(count):
            row[cut] = _coefficient(of_tail[cut], of_head[cut])
    return table


@compiled("uint32[:, ::1], float64[::1], int64[::1], int64[::1]")
def weighted_coefficients(
    marks_by_vertex: np.ndarray, weights: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """For each edge, the sum of its coefficients, each times its cut's weight.

    A cut that does not mark the tail can only be crossed, so only the others need a closer look.
    That is quickest if the edges are in the order of their tails.
    """
    n, count = marks_by_vertex.shape
    of_handles = np.zeros(n)
    for vertex in range(n):
        for cut in range(count):
            of_handles[vertex] += weights[cut] * (marks_by_vertex[vertex, cut] & _HANDLE)
    totals = np.empty(len(tails))
    marking = np.empty(count, np.int64)  # The cuts that mark the present tail.
    marking_count = 0
    for edge in range(len(tails)):
        tail = tails[edge]
        head = heads[edge]
        if edge == 0 or tail != tails[edge - 1]:
            marking_count = 0
            for cut in range(count):
                if marks_by_vertex[tail, cut]:
                    marking[marking_count] = cut
                    marking_count += 1
        total = of_handles[head]
        for position in range(marking_count):
            cut = marking[position]
            of_head = marks_by_vertex[head, cut]
            coefficient = _coefficient(marks_by_vertex[tail, cut], of_head)
            total += weights[cut] * (coefficient - np.int32(of_head & _HANDLE))
        totals[edge] = total
    return totals
