"""The public functions that read an instance and search for a tour of it."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gtsp_bench.errors import GtspError, require_choice, warn
from gtsp_bench.formats.constructors import by_index
from gtsp_bench.formats.containers.table import is_pandas
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.routes.stops import as_frame
from gtsp_bench.library.loader import Loader
from gtsp_bench.model.dead_ends import refuse_suspected_marker, require_feasible
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.places import places_of
from gtsp_bench.model.positions import with_added_ends, with_ends
from gtsp_bench.model.precision import PRECISIONS, in_precision
from gtsp_bench.model.result import Progress, Result, link, new_result
from gtsp_bench.search.heuristics.iterated import run_rounds
from gtsp_bench.search.heuristics.names import (
    CONSTRUCTIONS,
    NEAREST,
    PAPERS_START,
    STRATEGIES,
    Start,
)
from gtsp_bench.search.listing.moves import MoveFunction
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve as solve_request

if TYPE_CHECKING:
    from gtsp_bench.search.heuristics.kept_runners import KeptRunner


def read(
    source: Any,
    *,
    clusters: Any = None,
    cluster_column: str | int | None = None,
    columns: Iterable[str | int] | str | None = None,
    weight_column: str | int | None = None,
    metric: str | None = None,
    missing: float | str | None = None,
    table: Literal["points", "strokes", "matrix", "pairs"] | None = None,
    sheet: str | None = None,
    direction: Literal["one-way", "two-way"] | None = None,
    revisit: bool = False,
    visit_cost: str | int | None = None,
    precedence: Any = None,
    encoding: str | None = None,
    ignore: Iterable[str] | str = (),
) -> Instance:
    """Read an instance. Its format is told from its content, and `reading` says how it was read.

    Args:
        source: A path, an open file, a DataFrame, or the name of a GTSPLIB instance such as
            "40d198". A file is a table of points, strokes, weights or pairs; a map; or is in
            TSPLIB's, GLNS's or Karapetyan's format.
        clusters: Clusters to use instead of the source's own: anything that `from_matrix` takes, or
            the path of a table with the columns id and cluster.
        cluster_column: The column that groups a table's rows. A column goes by its title, or by its
            number from 1.
        columns: The columns that hold the coordinates.
        weight_column: The column that holds the weights, in a list of pairs.
        metric: How distances are measured, as in `from_coordinates`.
        missing: The number or the text that stands for no edge; "" means blank cells.
        table: What kind of table it is, where its titles do not show that.
        sheet: The sheet of an .xlsx workbook.
        direction: Whether each pair of a list may also be travelled backwards.
        revisit: Whether the route may pass a place again, as in `from_matrix`.
        visit_cost: The column that holds what it costs to visit each place.
        precedence: The path of a table with the columns before and after, or a list of such pairs
            as in `from_matrix`.
        encoding: That of the files, if it is none of UTF-8, UTF-16, UTF-32 and Windows-1252.
        ignore: The columns, sections, keys or rows that are to be passed over.

    Raises:
        GtspError: The source cannot be read, or could be read in two ways.

    Example:
        >>> import io
        >>> read(io.StringIO("x,y,item\\n0,0,bolts\\n5,0,bolts\\n0,4,nuts"), cluster_column="item")
        <Instance 'file': 2 clusters, 3 vertices>
    """
    if is_pandas(source):
        clusters = by_index(clusters, source)
    options = Options(
        clusters=clusters,
        cluster_column=cluster_column,
        columns=columns,
        weight_column=weight_column,
        metric=metric,
        missing=missing,
        table=table,
        sheet=sheet,
        direction=direction,
        revisit=revisit or None,
        visit_cost=visit_cost,
        precedence=precedence,
        encoding=encoding,
        ignore=ignore,
    )
    return Loader(options=options).load_one(source).instance


def run(
    instance: Instance,
    heuristic: str,
    *,
    initial: Iterable[int] | None = None,
    strategy: Literal["first", "best"] = "first",
    precision: Literal["double", "single"] = "double",
    time_limit: float | None = None,
    seed: int = 0,
    construction: Literal["nearest", "nearest-all", "random"] = "nearest",
    neighbourhoods: Mapping[str, MoveFunction] | None = None,
) -> Result:
    """Run one of the local searches of Karapetyan and Gutin's paper, or a chain of them.

    Args:
        instance: The instance to search.
        heuristic: A name such as "2o_G" (Global 2-opt), or a chain such as "2o_G+Ins_G", whose
            parts are applied in turn until none improves. `gtsp-bench heuristics` lists the names.
            "ils(2o_G)" iterates one for 1000 rounds, and "ils(2o_G)[rounds=50]" for 50.
        initial: The tour to start from. The default is that of `construction`.
        strategy: Whether to make the first improving move that is found, or the best one.
        precision: With "single", EUC_2D weights and the cost are rounded as in the paper's code.
        time_limit: The seconds for "ils(...)" or "solve". Other heuristics run to their own end.
        seed: The seed for those two, and for a random start.
        construction: The start: nearest neighbour from the paper's vertex, the best such tour from
            any vertex, or a random tour.
        neighbourhoods: Functions that list moves, by name. With {"Or": or_opt}, "Or_B", "Or_G" and
            the other adaptations are heuristics. docs/neighbourhoods.md describes such a function.

    Returns:
        The local optimum. The first call of a heuristic compiles it, which `time_s` leaves out.
        What a call prepares is kept for the next one on the same instance.

    Example:
        >>> square = gtsp_bench.from_coordinates([(0, 0), (1, 1), (1, 0), (0, 1)], "each")
        >>> run(square, "2o_B", initial=[0, 1, 2, 3]).cost
        4.0
    """
    _require_instance(instance)
    require_choice("precision", precision, PRECISIONS)
    require_choice("strategy", strategy, STRATEGIES)
    start = PAPERS_START
    if construction != NEAREST:
        require_choice("construction", construction, CONSTRUCTIONS)
        start = Start(construction, seed=Effort(seed=seed).seed)
    if not isinstance(heuristic, str):
        raise GtspError(f'heuristic must be a name such as "2o_G", not {heuristic!r}.')
    if neighbourhoods is not None and not isinstance(neighbourhoods, Mapping):
        raise GtspError(f'neighbourhoods must be like {{"Or": or_opt}}, not {neighbourhoods!r}.')
    if heuristic == "solve":
        instance = in_precision(instance, precision)
        return solve(instance, initial=initial, time_limit=time_limit, seed=seed)
    kept = _kept_runner()(instance, heuristic, strategy, precision, neighbourhoods)
    runner, search, instance, may_warn, _ = kept
    runner.start = start
    if search.is_iterated:
        return _run_iterated(kept, initial, Effort(time_limit, seed=seed))
    if time_limit is not None:
        warn(f"{heuristic} takes no time limit, and runs to its own end; ils({heuristic}) does.")
    tour = runner.run(initial)
    if may_warn:
        return _handed_over(new_result(instance, tour, True, runner.seconds), instance, closed=True)
    result = Result(tour, runner.cost, runner.seconds)
    link(result, partial(as_frame, instance, tour, True), partial(places_of, instance, tour))
    return result


@cache
def _kept_runner() -> Callable[..., "KeptRunner"]:
    """Import it on first use, since it loads Numba; and only once, since `import` takes a while."""
    from gtsp_bench.search.heuristics.kept_runners import kept_runner

    return kept_runner


def _run_iterated(kept: "KeptRunner", initial: Iterable[int] | None, effort: Effort) -> Result:
    runner = kept.runner
    began = time.perf_counter()
    limit = effort.time_limit
    has_expired = (lambda: time.perf_counter() - began >= limit) if limit else None
    best = deque([runner.cycle_of(runner.run(initial))], maxlen=1)
    rng = np.random.default_rng(effort.seed)
    run_rounds(runner.improve, best[0], rng, kept.search.rounds, has_expired, best.append)
    result = new_result(kept.instance, runner.tour_of(best[0]), True, time.perf_counter() - began)
    return _handed_over(result, kept.instance, closed=True)


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    initial: Iterable[int] | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
    open_path: bool = False,
    threads: int = 1,
    prove: bool = False,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Find a short tour. Small instances are solved exactly, and others are searched.

    Without a limit, the effort follows the instance's size. Ctrl-C returns the best tour so far.

    Args:
        instance: The instance to solve.
        time_limit: The seconds to search for. Building a matrix and compiling come on top.
        iterations: The effort for each thread, in a unit that does not depend on the machine.
        target: A cost that is good enough: the search stops at a tour this short.
        seed: Without a time limit or a target, a seed, thread count and CPU give the same tour.
        initial: A tour to improve on. If it breaks a rule of precedence, it is first reordered.
        start: Where the tour must begin: a vertex, an id, a cluster or "row:3". A position such
            as "at:3,4" is added as a new vertex, whose number in the tour is `instance.n`.
        end: Where it must finish, given likewise. This makes it an open path.
        open_path: Whether to leave out the edge back to the start.
        threads: The number of cores to use.
        prove: Whether to go on to a lower bound, which rises until the tour is proved optimal or
            the time is up. It needs the [prove] extra.
        callback: A function that is called in this thread about ten times a second, and once at
            the end. It gets an object with `seconds`, `cost` and `lower_bound`, and returns true to
            stop the search.

    Returns:
        The best tour that was found.

    Example:
        >>> street = gtsp_bench.from_coordinates([(0, 0), (7, 0), (2, 0), (4, 0)], "each")
        >>> result = solve(street, start=0, open_path=True)
        >>> result.tour, result.cost, result.optimal
        ([0, 2, 3, 1], 7.0, True)
    """
    _require_instance(instance)
    instance, ends = with_ends(instance, start, end, open_path)
    if isinstance(initial, Iterable):
        initial = with_added_ends(instance, ends, list(initial))
    effort = Effort(time_limit, iterations, target, seed, threads)
    if callback is not None and not callable(callback):
        raise GtspError(f"The callback must be a function, not {callback!r}.")
    request = Request(instance, ends, effort)
    result = solve_request(request, initial, prove=prove, observer=callback).result
    return _handed_over(result, instance, ends.closed)


def _handed_over(result: Result, instance: Instance, closed: bool) -> Result:
    """The result as a caller gets it: with its frame, and with any warning about its tour."""
    try:
        require_feasible(instance, result.tour, closed)
    except GtspError as error:  # The result says so too.
        warn(*error.args)
    else:
        refuse_suspected_marker(instance, result.tour, closed)
    frame = partial(as_frame, instance, result.tour, closed)
    link(result, frame, partial(places_of, instance, result.tour))
    return result


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise GtspError(
            f"Expected an Instance, not {type(instance).__name__}. "
            "Make one with read, from_matrix or from_coordinates."
        )
