"""The result that a heuristic or the solver returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import count_missing_edges


@dataclass(frozen=True)
class Progress:
    """How far a search has come, as a callback of `solve` is told.

    Attributes:
        seconds: The time since the search began.
        cost: The cost of the best tour so far.
        lower_bound: A cost that no tour is below, or None if none is known yet.
        nodes: The nodes that a proof has explored, or None if none is under way.
    """

    seconds: float
    cost: float
    lower_bound: float | None = None
    nodes: int | None = None


class _Linked:
    """Holds how to make a result's frame and places in slots, so that it stays plain data.

    A pickled result takes those along, and not the instance, which may be far larger.
    """

    __slots__ = ("_frame", "_places")
    _frame: Callable[[], Any]
    _places: Callable[[], list[Any]]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        for name in _Linked.__slots__:
            if hasattr(self, name):
                state[name] = getattr(self, name)()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            if name in _Linked.__slots__:
                value = value.copy  # Like the link, this gives a new one for each call.
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Result(_Linked):
    """A validated tour, as `solve` and `run` return it.

    Attributes:
        tour: One vertex of each cluster, in visiting order, counted from 0.
        cost: The tour's length, on the instance's own weights.
        time_s: The seconds that the search took, without compiling.
        feasible: Whether the tour needs no missing edge.
        optimal: Whether it is proved that no tour is shorter or, if this one is not feasible, that
            none is.
        lower_bound: A cost that no tour is below, or None if none is known.
        interrupted: Whether a callback or Ctrl-C stopped the search.

    Example:
        >>> result = gtsp_bench.solve(gtsp_bench.from_coordinates([(0, 0), (3, 4)], "each"))
        >>> result.tour, result.cost, result.to_frame()["running_cost"].tolist()
        ([0, 1], 10.0, [5.0, 10.0])
    """

    tour: list[int]
    cost: float
    time_s: float
    feasible: bool = True
    optimal: bool = False
    lower_bound: float | None = None
    interrupted: bool = False

    @property
    def places(self) -> list[Any]:
        """The stops by their ids, or without ids by their indices in the caller's own array.

        With `revisit` or a shared place, `tour` numbers the instance's vertices, which differ from
        those. An end that was given by its position and has no id is None.
        """
        return self._places() if hasattr(self, "_places") else list(self.tour)

    def to_frame(self) -> Any:
        """A pandas DataFrame of the stops in visiting order, with the leg and the running cost."""
        if not hasattr(self, "_frame"):
            raise GtspError("Only a Result from run or solve knows its instance.")
        return self._frame()


def new_result(
    instance: Instance, tour: list[int], closed: bool, seconds: float, **fields: Any
) -> Result:
    feasible = not count_missing_edges(instance, tour, closed)
    return Result(tour, instance.cost(tour, closed=closed), seconds, feasible, **fields)


def percent_above(cost: Any, reference: float) -> Any:
    """How far a cost, or each of an array of costs, is above a reference that is not 0."""
    return 100 * (cost - reference) / abs(reference)


def gap_pct(cost: float, lower_bound: float) -> float:
    """How far a bound is below a cost."""
    return 100 * (cost - lower_bound) / (abs(cost) or 1)


def error_pct(cost: float | None, reference: float | None) -> float | None:
    """A cost's error, or None where there is none to give."""
    if cost is None or not reference or not math.isfinite(cost):
        return None
    return percent_above(cost, reference)


def link(result: Result, make_frame: Callable[[], Any], list_places: Callable[[], Any]) -> None:
    """Tell a result how to make its frame and its places."""
    object.__setattr__(result, "_frame", make_frame)
    object.__setattr__(result, "_places", list_places)
