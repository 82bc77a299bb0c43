"""The cases that guard gtsp-bench itself, as a script for the driver.

The package that it imports may be that of any commit, so it uses only the released command line and
API, and keeps its own time.
"""

import json
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import gtsp_bench

_FIELD = 10_000

Call = Callable[[], float]  # It does a case's work once, and returns the cost.
SetUp = Callable[[], tuple[Call, dict[str, int]]]  # It gives the call, and its work counts.


def _points(count: int) -> list[tuple[int, int]]:
    """Random points, which need no download. Python promises to keep this sequence."""
    draw = random.Random(count).random
    return [(int(draw() * _FIELD), int(draw() * _FIELD)) for _ in range(count)]


def _write(name: str, lines: list[str]) -> str:
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def _tsplib_file(count: int) -> str:
    header = ["TYPE: TSP", f"DIMENSION: {count}", "EDGE_WEIGHT_TYPE: CEIL_2D", "NODE_COORD_SECTION"]
    rows = [f"{number} {x} {y}" for number, (x, y) in enumerate(_points(count), 1)]
    return _write(f"points{count}.tsp", [*header, *rows, "EOF"])


def _table_file(count: int, m: int) -> str:
    rows = [f"p{row},{x},{y},c{row % m}" for row, (x, y) in enumerate(_points(count))]
    return _write(f"table{count}_{m}.csv", ["id,x,y,cluster", *rows])


@cache
def _compact(count: int, clusters: int | str = "auto") -> Any:
    return gtsp_bench.from_coordinates(_points(count), clusters, metric="CEIL_2D")


def _scattered(count: int, m: int, **options: Any) -> Any:
    labels = [row % m for row in range(count)]
    return gtsp_bench.from_coordinates(_points(count), labels, metric="CEIL_2D", **options)


def _record(heuristic: str, instance: Any) -> Any:
    (record,) = gtsp_bench.benchmark(heuristic, instance, repeats=1).itertuples()
    if record.status != "ok":
        raise RuntimeError(record.message)
    return record


def _search(heuristic: str, count: int, clusters: int | str = "auto") -> SetUp:
    """One of the paper's heuristics. As in its Table 1, CO is timed without its start."""

    def set_up() -> tuple[Call, dict[str, int]]:
        instance = _compact(count, clusters)
        start = gtsp_bench.run(instance, "NN").tour if heuristic.startswith("CO") else None
        counts = _record(heuristic, instance).counts
        return lambda: gtsp_bench.run(instance, heuristic, initial=start).cost, counts

    return set_up


def _solver(name: str, new_instance: Callable[[], Any]) -> SetUp:
    def set_up() -> tuple[Call, dict[str, int]]:
        instance = new_instance()
        return lambda: _record(name, instance).cost, _record(name, instance).counts

    return set_up


def _method(method: str, iterations: int, new_instance: Callable[[], Any]) -> SetUp:
    name = f"solve[method={method},base_iterations={iterations},iterations_per_cluster=0]"
    return _solver(name, new_instance)


def _with_rules() -> Any:
    return _scattered(600, 60, precedence=[(cluster, cluster + 1) for cluster in range(0, 60, 3)])


def _solve(new_instance: Callable[[], Any], is_optimal: bool = False, **options: Any) -> SetUp:
    def set_up() -> tuple[Call, dict[str, int]]:
        return partial(solve, new_instance()), {}

    def solve(instance: Any) -> float:
        result = gtsp_bench.solve(instance, **options)
        if is_optimal and not result.optimal:
            raise RuntimeError("The tour was not proved optimal.")
        return result.cost

    return set_up


def _random_matrix(n: int, m: int) -> Any:
    weights = np.random.default_rng(0).integers(1, 10_000, (n, n))
    return gtsp_bench.from_matrix(weights, np.arange(n) % m)


def _stroke_choices(m: int) -> Any:
    rng = np.random.default_rng(0)
    ends = rng.integers(10_000, size=(m, 1, 1, 2)) + rng.integers(300, size=(m, 2, 2, 2))
    return gtsp_bench.from_coordinates(
        ends.reshape(-1, 2),
        np.arange(4 * m) // 4,
        metric="EUC_2D",
        exits=ends[:, :, ::-1].reshape(-1, 2),
    )


def _reading() -> tuple[Call, dict[str, int]]:
    path = _table_file(10_000, 1000)
    return lambda: gtsp_bench.read(path, metric="CEIL_2D").cost(range(1000)), {}


def _inner_loop() -> tuple[Call, dict[str, int]]:
    instance = _compact(200)
    chain = "2o_G_fast+Ins_G_fast"
    tour = gtsp_bench.run(instance, chain).tour
    return lambda: gtsp_bench.run(instance, chain, initial=tour).cost, {}


def _command_output(*arguments: str) -> Any:
    command = [sys.executable, "-P", "-m", "gtsp_bench", *arguments, "--format", "json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def _start_of_solve() -> tuple[Call, dict[str, int]]:
    arguments = ("solve", _table_file(20, 5), "--metric", "CEIL_2D")
    return lambda: _command_output(*arguments)["cost"], {}


def _start_of_run() -> tuple[Call, dict[str, int]]:
    arguments = ("run", "--heuristic", "Ins_G", "--instances", _tsplib_file(60))
    return lambda: _command_output(*arguments)[0]["cost"], {}


# Every column of the paper's Tables 2 to 6, and our own variants, by their number of points.
_SEARCHES = {
    1000: "CO 2o_B_co 2o_B_adv 2o_L 2o_L_co 2o_G 2o_G_fast Ins_B Ins_B_co Ins_L Ins_L_co "
    "Ins_L_full Ins_G Swap_B FO_2 FO_4 FO_3_F1 FO_4_F1 FO_5_F1 FO_3_F2 FO_4_F2 FO_5_F2",
    500: "2o_B 2o_G_simple 3o_B 3o_G_fast Ins_G_fast FO_6 FO_7 FO_6_F1 FO_6_F2 FO_7_F1 FO_7_F2",
    300: "2o_G_naive FO_8 FO_10",
}

# A name keeps its instance for good, since stored baselines hold its cost.
CASES: dict[str, SetUp] = {
    **{name: _search(name, count) for count, names in _SEARCHES.items() for name in names.split()},
    # Table 1. On small clusters, calling CO from Python would take longer than CO does.
    **{name: _search(name, 1000, 20) for name in ("CO_1", "CO_2", "CO_3", "CO_4")},
    "CO on large clusters": _search("CO", 1000, 20),
    "solve": _solver("solve", partial(_compact, 60)),
    "solve[method=memetic]": _solver("solve[method=memetic]", partial(_compact, 400)),
    "memetic on a TSP": _method("memetic", 3000, partial(_compact, 300, "each")),
    "decomposition": _method("decomposition", 1000, partial(_compact, 1500)),
    "ruin and recreate": _method("ruin_recreate", 300, partial(_scattered, 600, 60)),
    "ruin and recreate on points": _method(
        "ruin_recreate_on_points", 300, partial(_scattered, 600, 60)
    ),
    "precedence": _method("ruin_recreate", 300, _with_rules),
    "exact programme": _solve(partial(_scattered, 36, 12), is_optimal=True),
    "proof": _solve(partial(_compact, 100), is_optimal=True, prove=True),
    "reading a table": _reading,
    "run from Python": _search("2o_G_fast", 200),
    "solve from Python": _solve(partial(_scattered, 75, 25), iterations=50),
    "an inner loop": _inner_loop,
    "an order of 16 items, briefly": _solve(partial(_scattered, 32, 16), iterations=200),
    "an order of 30 items": _solve(partial(_scattered, 60, 30)),
    "assignment": _solve(partial(_random_matrix, 200, 200), iterations=500),
    "beam search": _solve(partial(_random_matrix, 200, 50), iterations=500),
    "twins": _solve(partial(_stroke_choices, 100), iterations=1000),
    "start-up of solve": _start_of_solve,
    "start-up of run": _start_of_run,
}


def _cpu_seconds() -> float:
    """The CPU time of this process and its finished children, which Windows does not tell."""
    if sys.platform == "win32":
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _sample(set_up: SetUp, times: int) -> dict[str, Any]:
    call, counts = set_up()
    began = _cpu_seconds()
    for _ in range(times):
        cost = call()
    return {"seconds": {"CPU": (_cpu_seconds() - began) / times}, "cost": cost, "counts": counts}


def cases() -> dict[str, Callable[[int], dict[str, Any]]]:
    return {name: partial(_sample, cache(set_up)) for name, set_up in CASES.items()}
