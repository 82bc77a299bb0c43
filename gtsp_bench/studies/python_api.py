"""`benchmark`, which is `gtsp-bench run` for a caller in Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

import pandas

from gtsp_bench.bench.contenders.neighbourhoods import neighbourhoods_of
from gtsp_bench.bench.contenders.plugins.loading import Plugin
from gtsp_bench.bench.contenders.plugins.pickled import PickledFunction
from gtsp_bench.bench.executors import choose_executor
from gtsp_bench.bench.experiment import Experiment
from gtsp_bench.bench.plan import make_plan
from gtsp_bench.bench.run import warn_of_message
from gtsp_bench.bench.storage.data_frame import frame_of
from gtsp_bench.bench.storage.manifest import Invocation
from gtsp_bench.bench.storage.records import in_order
from gtsp_bench.errors import GtspError, warn
from gtsp_bench.library.loader import Loader
from gtsp_bench.model.instance import Instance
from gtsp_bench.search.heuristics.names import adaptations_of
from gtsp_bench.search.listing.moves import MoveFunction
from gtsp_bench.studies.running import Storage, run_study

HeuristicOrName = str | Callable[..., Any]
InstanceOrName = str | os.PathLike[str] | Instance


def benchmark(
    heuristics: HeuristicOrName | Iterable[HeuristicOrName] | Mapping[str, HeuristicOrName],
    instances: InstanceOrName | Iterable[InstanceOrName],
    *,
    time_limit: float | str | None = None,
    starts: int = 1,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    redo: str | Iterable[str] = (),
    programs: Mapping[str, str] | None = None,
    best_known: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    repeats: int | None = None,
    strategy: Literal["first", "best"] = "first",
    precision: Literal["double", "single"] = "double",
    jobs: int = 1,
    construction: Literal["nearest", "nearest-all", "random"] = "nearest",
    neighbourhoods: Mapping[str, MoveFunction | str] | None = None,
) -> pandas.DataFrame:
    """Run heuristics on instances, as `gtsp-bench run` does. Its worker is kept for the next call.

    Args:
        heuristics: Names as for --heuristic, or functions that meet `Heuristic`. The keys of a
            dictionary name the columns.
        instances: Names, ranges, files or folders as for --instances, or `Instance` objects.
        time_limit: The seconds for each run, or a formula in m and n such as "m/50".
        starts: The number of runs of each heuristic on each instance.
        seed: The seed for the starts and for random heuristics.
        out: A folder that stores each run, for `gtsp-bench report` and for resuming.
        redo: The columns to run again. A record in `out` stays until its new run has succeeded.
        programs: The commands of executables by their names, as for --program.
        best_known: A CSV file with the columns name and best_known.
        timeout: The seconds after which any run fails.
        repeats: The number of timing samples for each run.
        strategy: Whether the paper's searches make the first improving move, or the best one.
        precision: With "single", EUC_2D weights are rounded as in the paper's code.
        jobs: The number of processes to run in.
        construction: The tour that every heuristic starts from, as for --construction.
        neighbourhoods: Functions that list moves, or "file.py:function", by name. If `heuristics`
            is empty, each gets the paper's five adaptations.

    Returns:
        A row for each run, as from `load_records`. A run that fails also gives a warning.

    Example:
        >>> square = gtsp_bench.from_coordinates([(0, 0), (1, 1), (1, 0), (0, 1)], "each")
        >>> runs = benchmark({"mine": lambda instance, start, rng: [0, 2, 1, 3]}, square)
        >>> runs.heuristic.tolist(), runs.cost.tolist()
        (['mine'], [4.0])
    """
    if type(jobs) is not int or jobs < 1:
        raise GtspError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
    terms, functions = _terms_and_functions(heuristics)
    listers = _listers(neighbourhoods or {})
    names, objects = _names_and_objects(instances)
    best_known_file = None if best_known is None else os.fspath(best_known)
    experiment = Experiment(
        heuristics=terms or adaptations_of(listers),
        construction=construction,
        programs=tuple(f"{name}={command}" for name, command in (programs or {}).items()),
        instances=names,
        best_known=best_known_file,
        strategy=strategy,
        starts=starts,
        seed=seed,
        repeats=repeats,
        timeout=timeout,
        time_limit=time_limit,
        precision=precision,
    )
    loader = _loader(Path.cwd(), frozenset(os.environ.items()))
    plan = make_plan(
        experiment, loader, functions=functions, instances=objects, neighbourhoods=listers
    )
    invocation = Invocation(f"gtsp_bench.benchmark({plan.heuristics}, {plan.instances}, ...)")
    folder = None if out is None else Path(out)
    storage = Storage(folder, invocation, _listed(redo))
    executor = choose_executor(jobs, None, warn)
    records = in_order(run_study(plan, executor, storage, notify=lambda message: None))
    for record in records:
        warn_of_message(record)
    return frame_of(records)


@lru_cache(maxsize=1)
def _loader(*surroundings: object) -> Loader:
    """One loader keeps the catalogue's instances, for as long as they would be found alike."""
    return Loader()


def _listed(value: Any) -> list[Any]:
    is_single = isinstance(value, str) or not isinstance(value, Iterable)
    return [value] if is_single else list(value)


def _name_of(function: Any) -> str:
    if isinstance(function, partial):
        return _name_of(function.func)
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _terms_and_functions(heuristics: Any) -> tuple[tuple[str, ...], list[Plugin]]:
    """A term for each heuristic, and the functions that some of those terms name."""
    if isinstance(heuristics, Mapping):
        named = [(str(name), heuristic) for name, heuristic in heuristics.items()]
    else:
        named = [("", heuristic) for heuristic in _listed(heuristics)]
    terms = []
    functions: dict[str, Plugin] = {}
    for name, heuristic in named:
        if isinstance(heuristic, str):
            term = f"{name}={heuristic}" if name else heuristic
        elif callable(heuristic):
            term = name or _name_of(heuristic)
            if term in functions:
                raise GtspError(f"Two functions are named {term}. Name them in a dictionary.")
            functions[term] = Plugin(term, term, pickled=PickledFunction.of(term, heuristic))
        else:
            raise GtspError(f"A heuristic is a name or a function, not {heuristic!r}.")
        terms.append(term)
    return tuple(terms), list(functions.values())


def _listers(neighbourhoods: Any) -> dict[str, Plugin]:
    if not isinstance(neighbourhoods, Mapping):
        raise GtspError(f'neighbourhoods must be like {{"Or": or_opt}}, not {neighbourhoods!r}.')
    listers = {}
    for name, function in neighbourhoods.items():
        if callable(function):
            listers[name] = Plugin(name, name, pickled=PickledFunction.of(name, function))
        else:
            listers |= neighbourhoods_of([f"{name}={function}"])
    return listers


def _names_and_objects(instances: Any) -> tuple[tuple[str, ...], list[Instance]]:
    names = []
    objects = []
    for each in _listed(instances):
        if isinstance(each, Instance):
            objects.append(each)
        elif isinstance(each, str | os.PathLike):
            names.append(os.fspath(each))
        else:
            raise GtspError(f"An instance is a name, a path or an Instance, not {each!r}.")
    if not names and not objects:
        raise GtspError("No instance is selected.")
    return tuple(names), objects
