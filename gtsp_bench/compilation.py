"""Filling the cache of compiled kernels ahead of time, in several processes."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from gtsp_bench.formats.constructors import from_coordinates
from gtsp_bench.formats.rules import Rule
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.proof import compiled_programme
from gtsp_bench.proof.branch_and_cut.tree import load_kernels
from gtsp_bench.search.heuristics.names import Stage, parse_chain
from gtsp_bench.search.heuristics.registry import ADAPTATIONS, HEURISTICS, LARGEST_K_FOR_F1
from gtsp_bench.search.heuristics.runner import Runner
from gtsp_bench.search.listing.move_table import table_of
from gtsp_bench.solver.assignment.start import AssignmentStart
from gtsp_bench.solver.beam.beam_search import BeamSearch
from gtsp_bench.solver.choice import METHODS, METHODS_FOR_PRECEDENCE
from gtsp_bench.solver.effort import Effort
from gtsp_bench.solver.method import Request
from gtsp_bench.solver.parameters import MemeticParameters, Parameters

Compilation = Callable[[], None]

# A kernel is compiled for each width of the weights and of their sums. In a field of these sizes,
# both take 32 bits, only the weights do, and neither does.
_SMALL = 1e3
_MEDIUM = 5e8
_LARGE = 1e11
_POINTS = 60


def jobs_for(names: Iterable[str]) -> list[Compilation]:
    """What `solve` and heuristics of these names may need; without names, all of them."""
    names = list(names)
    chains = [parse_chain(name) for name in names if name != "solve"]
    stages = [stage for chain in chains for stage in chain] if names else list(_stages())
    stages = list(dict.fromkeys(stages))
    jobs: list[Compilation] = []
    if not names or "solve" in names:
        jobs += [
            partial(_compile_method, name, field, clusters)
            for name in METHODS
            if name != "decomposition"  # Its kernels are the memetic algorithm's.
            for field in (_SMALL, _LARGE)
            for clusters in ("auto", "each")
            if clusters == "auto" or name == "memetic"
        ]
        jobs += [
            partial(_compile_method, name, field, "auto", [(0, 1)])
            for name in METHODS_FOR_PRECEDENCE
            for field in (_SMALL, _LARGE)
        ]
        jobs += [_compile_starts, _compile_programme, load_kernels]
    fields = _SMALL, _MEDIUM, _LARGE
    return jobs + [partial(_compile_stage, stage, field) for field in fields for stage in stages]


def run_jobs(jobs: list[Compilation], processes: int | None) -> Iterator[None]:
    """Yields once for each finished job. Without a number of processes, every core gets one."""
    parallel = Parallel(processes or -1, return_as="generator_unordered", batch_size=1)
    with warnings.catch_warnings():
        # loky replaces a worker that has grown by 300 MB, as compiling does. No job is lost.
        warnings.filterwarnings("ignore", "A worker stopped", UserWarning)
        yield from parallel(delayed(job)() for job in jobs)


def _stages() -> Iterator[Stage]:
    for row in HEURISTICS:
        lengths = (LARGEST_K_FOR_F1, LARGEST_K_FOR_F1 + 1) if row.startswith("FO") else (0,)
        yield from (Stage(row, k) for k in lengths)
    no_moves = table_of([])  # Every neighbourhood of a user's has the same kernels.
    yield from (Stage(variant, family="any", moves=no_moves) for variant in ADAPTATIONS)


def _sample(field: float, clusters: str, rules: list[Rule] | None = None) -> Instance:
    points = np.random.default_rng(0).uniform(0, field, (_POINTS, 2))
    return from_coordinates(points, clusters, metric="EUC_2D", precedence=rules)


def _compile_method(
    name: str, field: float, clusters: str, rules: list[Rule] | None = None
) -> None:
    parameters = Parameters(memetic=MemeticParameters(least_plain_vertices=0))
    METHODS[name](Request(_sample(field, clusters, rules), Ends(), Effort(), parameters))


def _compile_starts() -> None:
    """The kernels of nearest neighbour, belief propagation, the assignment and the beam search."""
    request = Request(_sample(_SMALL, "auto"), Ends(), Effort())
    following = METHODS["ruin_recreate_on_points"](request)
    AssignmentStart(request, following)
    BeamSearch(request, following)


def _compile_programme() -> None:
    compiled_programme.kernel()


def _compile_stage(stage: Stage, field: float) -> None:
    k = min(stage.k, LARGEST_K_FOR_F1 + 1)  # Longer fragments have the same kernel.
    Runner(_sample(field, "auto"), [replace(stage, k=k)]).run()
