"""The cases of the regression check, and the script that runs them for one version of the package.

That version may be any commit, so this file uses nothing but the released command line and API.
As a script, it reads a case's name from each line of its input, and answers with a line of JSON.
"""

import importlib
import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from click.testing import CliRunner

_FIELD = 10_000
_CALLS = 20  # One sample of a short call from Python is the time of so many.


class Sample(NamedTuple):
    """One measurement of a case. Only its `seconds` depend on the machine."""

    seconds: float
    cost: float
    counts: dict[str, int]


def _package() -> Any:
    """The version that is being measured, which is first on the path."""
    return importlib.import_module("gtsp_bench")


def _cpu_seconds() -> float:
    """The CPU time of this process and its finished children.

    Windows counts that in steps of 16 ms, so there it is the wall time.
    """
    if sys.platform == "win32":
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _points(count: int) -> list[tuple[int, int]]:
    """Random points, which need no download. Python promises to keep this sequence."""
    draw = random.Random(count).random
    return [(int(draw() * _FIELD), int(draw() * _FIELD)) for _ in range(count)]


def _write(name: str, lines: list[str]) -> str:
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


@cache
def _tsplib_file(count: int) -> str:
    header = ["TYPE: TSP", f"DIMENSION: {count}", "EDGE_WEIGHT_TYPE: CEIL_2D", "NODE_COORD_SECTION"]
    rows = [f"{number} {x} {y}" for number, (x, y) in enumerate(_points(count), 1)]
    return _write(f"points{count}.tsp", [*header, *rows, "EOF"])


@cache
def _table_file(count: int, m: int) -> str:
    """A table of points, whose clusters are scattered over the whole field."""
    rows = [f"p{row},{x},{y},c{row % m}" for row, (x, y) in enumerate(_points(count))]
    return _write(f"table{count}_{m}.csv", ["id,x,y,cluster", *rows])


@cache
def _instance(count: int, m: int | None = None) -> Any:
    clusters = "auto" if m is None else [row % m for row in range(count)]
    return _package().from_coordinates(_points(count), clusters, metric="CEIL_2D")


def _measure_heuristic(heuristic: str, source: str, *options: str) -> Sample:
    """A column of `gtsp-bench run`, by the time in its record."""
    main = importlib.import_module("gtsp_bench.cli").main
    arguments = ["run", "--heuristic", heuristic, "--instances", source, "--format", "json"]
    result = CliRunner().invoke(main, [*arguments, *options], catch_exceptions=False)
    if result.exit_code:
        raise RuntimeError(result.stderr.strip().splitlines()[-1].removeprefix("Error: "))
    (record,) = json.loads(result.stdout)
    if record["status"] != "ok":
        raise RuntimeError(record["message"])
    return Sample(record["time_ms"] / 1000, record["cost"], record["counts"])


def _on_points(heuristic: str, count: int, *options: str) -> Callable[[], Sample]:
    return lambda: _measure_heuristic(heuristic, _tsplib_file(count), *options)


def _solver(method: str, iterations: int) -> str:
    return f"solve[method={method},base_iterations={iterations},iterations_per_cluster=0]"


def _measure_scattered(method: str, *options: str) -> Sample:
    source = _table_file(600, 60)
    return _measure_heuristic(_solver(method, 300), source, "--metric", "CEIL_2D", *options)


def _measure_precedence() -> Sample:
    rules = [f"c{cluster},c{cluster + 1}" for cluster in range(0, 60, 3)]
    path = _write("rules.csv", ["before,after", *rules])
    return _measure_scattered("ruin_recreate", "--precedence", path)


def _time_calls(call: Callable[[], float], times: int = 1) -> Sample:
    """The time of a call that returns a cost."""
    began = _cpu_seconds()
    costs = [call() for _ in range(times)]
    return Sample((_cpu_seconds() - began) / times, max(costs), {})


def _measure_optimum(count: int, m: int | None, **options: bool) -> Sample:
    instance = _instance(count, m)

    def solve() -> float:
        result = _package().solve(instance, **options)
        if not result.optimal:
            raise RuntimeError("The tour was not proved optimal.")
        return result.cost

    return _time_calls(solve)


def _measure_reading() -> Sample:
    path = _table_file(10_000, 1000)
    return _time_calls(lambda: _package().read(path, metric="CEIL_2D").cost(range(1000)))


def _measure_run() -> Sample:
    instance = _instance(200)
    return _time_calls(lambda: _package().run(instance, "2o_G_fast").cost, _CALLS)


def _measure_solve() -> Sample:
    instance = _instance(75, 25)
    return _time_calls(lambda: _package().solve(instance, iterations=50).cost, _CALLS // 4)


def _measure_inner_loop() -> Sample:
    instance = _instance(200)
    chain = "2o_G_fast+Ins_G_fast"
    tour = _package().run(instance, chain).tour
    return _time_calls(lambda: _package().run(instance, chain, initial=tour).cost, 5 * _CALLS)


def _measure_order(items: int, **effort: int) -> Sample:
    instance = _instance(2 * items, items)
    return _time_calls(lambda: _package().solve(instance, **effort).cost, 2)


def _measure_random_matrix(n: int, m: int) -> Sample:
    import numpy as np

    weights = np.random.default_rng(0).integers(1, 10_000, (n, n))
    instance = _package().from_matrix(weights, np.arange(n) % m)
    return _time_calls(lambda: _package().solve(instance, iterations=500).cost)


def _measure_stroke_choices(m: int) -> Sample:
    import numpy as np

    rng = np.random.default_rng(0)
    ends = rng.integers(10_000, size=(m, 1, 1, 2)) + rng.integers(300, size=(m, 2, 2, 2))
    instance = _package().from_coordinates(
        ends.reshape(-1, 2),
        np.arange(4 * m) // 4,
        metric="EUC_2D",
        exits=ends[:, :, ::-1].reshape(-1, 2),
    )
    return _time_calls(lambda: _package().solve(instance, iterations=1000).cost)


def _command_output(*arguments: str) -> Any:
    command = [sys.executable, "-P", "-m", "gtsp_bench", *arguments, "--format", "json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def _measure_start_of_solve() -> Sample:
    arguments = ("solve", _table_file(20, 5), "--metric", "CEIL_2D")
    return _time_calls(lambda: _command_output(*arguments)["cost"])


def _measure_start_of_run() -> Sample:
    arguments = ("run", "--heuristic", "Ins_G", "--instances", _tsplib_file(60))
    return _time_calls(lambda: _command_output(*arguments)[0]["cost"])


# A name keeps its instance for good, since stored baselines hold its cost.
CASES: dict[str, Callable[[], Sample]] = {
    "CO": _on_points("CO", 1000),
    "2o_B": _on_points("2o_B", 500),
    "2o_B_co": _on_points("2o_B_co", 1000),
    "Ins_L": _on_points("Ins_L", 1000),
    "Ins_L_full": _on_points("Ins_L_full", 1000),
    "2o_G": _on_points("2o_G", 1000),
    "Ins_G": _on_points("Ins_G", 1000),
    "2o_G_fast": _on_points("2o_G_fast", 1000),
    "Ins_G_fast": _on_points("Ins_G_fast", 500),
    "3o_G_fast": _on_points("3o_G_fast", 500),
    "FO_4": _on_points("FO_4", 1000),
    "FO_7": _on_points("FO_7", 500),
    "solve": _on_points("solve", 60),
    "solve[method=memetic]": _on_points("solve[method=memetic]", 400),
    "memetic on a TSP": _on_points(_solver("memetic", 3000), 300, "--clusters", "each"),
    "decomposition": _on_points(_solver("decomposition", 1000), 1500),
    "ruin and recreate": partial(_measure_scattered, "ruin_recreate"),
    "ruin and recreate on points": partial(_measure_scattered, "ruin_recreate_on_points"),
    "precedence": _measure_precedence,
    "exact programme": partial(_measure_optimum, 36, 12),
    "proof": partial(_measure_optimum, 100, None, prove=True),
    "reading a table": _measure_reading,
    "run from Python": _measure_run,
    "solve from Python": _measure_solve,
    "an inner loop": _measure_inner_loop,
    "an order of 16 items, briefly": partial(_measure_order, 16, iterations=200),
    "an order of 30 items": partial(_measure_order, 30),
    "assignment": partial(_measure_random_matrix, 200, 200),
    "beam search": partial(_measure_random_matrix, 200, 50),
    "twins": partial(_measure_stroke_choices, 100),
    "start-up of solve": _measure_start_of_solve,
    "start-up of run": _measure_start_of_run,
}


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What a case prints must not land among the answers.
    if sys.platform != "win32":
        # The package times its kernels with this clock, in every version. It now reads CPU time.
        time.perf_counter = time.process_time
    for line in sys.stdin:
        try:
            answer = CASES[line.strip()]()._asdict()
        except Exception as error:  # An earlier version can lack a feature in any way.
            answer = {"error": str(error) or type(error).__name__}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
