"""Filling the cache of compiled kernels ahead of time, in several processes."""

import logging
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
from gtsp_bench.model.weights import Matrix
from gtsp_bench.proof import compiled_programme
from gtsp_bench.proof.branch_and_cut.tree import load_kernels
from gtsp_bench.search.heuristics.names import Stage, parse_chain
from gtsp_bench.search.heuristics.registry import ADAPTATIONS, HEURISTICS, LARGEST_K_FOR_F1
from gtsp_bench.search.heuristics.runner import Runner
from gtsp_bench.search.listing.move_table import table_of
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.choice import choose_plan
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import prepare_search
from gtsp_bench.solver.stages.polish import POLISHING_CHAIN

Compilation = Callable[[], None]

# A kernel is compiled for each width of the weights and of their sums. In a field of these sizes,
# both take 32 bits, only the weights do, and neither does.
_SMALL = 1e3
_MEDIUM = 5e8
_LARGE = 1e11
_POINTS = 60
_OBEYING = ("ruin_recreate", "ruin_recreate_on_points")
_COMPILED_STAGES = ("memetic", *_OBEYING, "beam", "belief_propagation")


def jobs_for(names: Iterable[str]) -> list[Compilation]:
    """What `solve` and heuristics of these names may need; without names, all of them."""
    names = list(names)
    chains = [parse_chain(name) for name in names if name != "solve"]
    stages = [stage for chain in chains for stage in chain] if names else list(_stages())
    stages = list(dict.fromkeys(stages))
    jobs: list[Compilation] = []
    if not names or "solve" in names:
        for field in (_SMALL, _LARGE):
            jobs.append(partial(_compile_method, "plain_eax", field, "each"))
            jobs += [partial(_compile_method, name, field, "auto") for name in _COMPILED_STAGES]
            jobs += [partial(_compile_method, name, field, "auto", [(0, 1)]) for name in _OBEYING]
        jobs += [_compile_programme, load_kernels]
        stages = list(dict.fromkeys([*stages, *parse_chain(POLISHING_CHAIN)]))
    fields = _SMALL, _MEDIUM, _LARGE
    return jobs + [partial(_compile_stage, stage, field) for field in fields for stage in stages]


def run_jobs(jobs: list[Compilation], processes: int | None) -> Iterator[None]:
    """Yields once for each finished job. Without a number of processes, every core gets one."""
    parallel = Parallel(processes or -1, return_as="generator_unordered", batch_size=1)
    with warnings.catch_warnings():
        # loky replaces a worker that has grown by 300 MB, as compiling does. No job is lost.
        warnings.filterwarnings("ignore", "A worker stopped", UserWarning)
        yield from parallel(map(delayed(_quietly), jobs))


def _quietly(job: Compilation) -> None:
    logging.getLogger("gtsp_bench").setLevel(logging.ERROR)  # Each process would say it compiles.
    job()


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
    sample = _sample(field, clusters, rules)
    if name == "belief_propagation":  # It needs asymmetric weights.
        sample = sample.derive(weights=Matrix(np.triu(sample.matrix()) + sample.matrix()))
    request = Request(sample, Ends(), Effort(), Parameters(method=name))
    prepare_search(request, choose_plan(request))


def _compile_programme() -> None:
    compiled_programme.kernel()


def _compile_stage(stage: Stage, field: float) -> None:
    k = min(stage.k, LARGEST_K_FOR_F1 + 1)  # Longer fragments have the same kernel.
    Runner(_sample(field, "auto"), [replace(stage, k=k)]).run()
