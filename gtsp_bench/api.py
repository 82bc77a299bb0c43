"""The public functions. Vertices count from 0."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from gtsp_bench.errors import GtspError
from gtsp_bench.library.store import Store
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.precision import in_precision
from gtsp_bench.model.tour import Result, warn_of_missing_edges
from gtsp_bench.search.heuristics import STRATEGIES, parse_chain


def read(source: str | os.PathLike[str]) -> Instance:
    """An instance from a file of any supported format, or by a GTSPLIB name such as "40d198"."""
    if isinstance(source, str):
        return Store().load_one(source).instance
    return Store().load(Path(source)).instance


def run(
    instance: Instance,
    heuristic: str,
    *,
    initial: Iterable[int] | None = None,
    strategy: Literal["first", "best"] = "first",
    precision: Literal["double", "single"] = "double",
) -> Result:
    """Run one of the paper's heuristics, or a chain, from nearest neighbour or a given tour.

    With `precision="single"`, EUC_2D weights are rounded as in the paper's code, for the cost too.
    """
    from gtsp_bench.search.runner import Runner

    _require_instance(instance)
    instance = in_precision(instance, precision)
    if strategy not in STRATEGIES:
        raise GtspError(f"strategy must be first or best, not {strategy!r}.")
    if heuristic == "solve":
        return solve(instance, initial=initial)
    runner = Runner(instance, parse_chain(heuristic), steepest=strategy == "best")
    tour = runner.run(initial)
    warn_of_missing_edges(instance, tour)
    return Result(tour, instance.cost(tour), runner.seconds)


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    initial: Iterable[int] | None = None,
    start: int | None = None,
    end: int | None = None,
    open_path: bool = False,
    threads: int = 1,
) -> Result:
    """Search for a short tour until a limit, the target cost or Ctrl-C, and return the best.

    With no limit, the effort follows the instance's size. With no time limit, a seed always gives
    the same tour. `start` and `end` are vertices that must come first and last; an `end`, or
    `open_path`, leaves out the edge back to the start.
    """
    from gtsp_bench.solver.driver import Options, Solver
    from gtsp_bench.solver.problem import Ends

    _require_instance(instance)
    ends = Ends(start, end, closed=not open_path and end is None)
    options = Options(time_limit, iterations, target, seed, threads)
    result = Solver(instance, ends, options).run(initial)
    warn_of_missing_edges(instance, result.tour, ends.closed)
    return result


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise GtspError(
            f"Expected an Instance, not {type(instance).__name__}. "
            "Make one with read, from_matrix or from_coordinates."
        )
