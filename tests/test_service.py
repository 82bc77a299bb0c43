"""`solve` inside a long-running program: callbacks, signals, threads and pickles."""

import copy
import functools
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, EXAMPLES, random_points, refusal, wait_until

import gtsp_bench
from gtsp_bench.kernels import compiler

ENDLESS = {"iterations": 10**15}


def test_a_callback_watches_in_the_caller_s_thread_and_stops_the_search():
    seen = []

    def watch(progress):
        assert threading.current_thread() is threading.main_thread()
        seen.append(progress)
        return len(seen) == 3

    result = gtsp_bench.solve(random_points(1000), callback=watch, **ENDLESS)
    assert result.interrupted
    assert len(seen) == 3
    assert seen[0].seconds < seen[1].seconds < seen[2].seconds <= result.time_s
    assert seen[0].cost >= seen[2].cost >= result.cost
    assert seen[0].lower_bound is None


@pytest.mark.parametrize("n", [20, 200])
def test_a_callback_hears_of_the_result_however_quick_the_search(n):
    seen = []
    result = gtsp_bench.solve(random_points(n), iterations=1, callback=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (result.cost, result.lower_bound)
    assert not result.interrupted


def test_a_callback_stops_a_proof_at_a_gap():
    def is_close(now):
        return now.lower_bound is not None and now.lower_bound > 0.6 * now.cost

    result = gtsp_bench.solve(random_points(1500), iterations=50, prove=True, callback=is_close)
    assert (result.interrupted, result.optimal) == (True, False)
    assert is_close(result)


@pytest.mark.parametrize("by_signal", [False, True])
def test_an_exception_surfaces_and_ends_an_endless_search(by_signal):
    def fail(*_):
        raise TimeoutError

    threads, before = set(threading.enumerate()), signal.signal(signal.SIGTERM, fail)
    callback = (lambda _: signal.raise_signal(signal.SIGTERM)) if by_signal else fail
    try:
        with pytest.raises(TimeoutError):
            gtsp_bench.solve(random_points(1000), callback=callback, **ENDLESS)
    finally:
        signal.signal(signal.SIGTERM, before)
    wait_until(lambda: set(threading.enumerate()) <= threads)


def test_a_pickled_result_keeps_its_frame_but_not_its_instance():
    result = gtsp_bench.solve(gtsp_bench.read(EXAMPLES / "warehouse.csv"), start="dock")
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(copy.copy(result))):
        assert twin == result
        assert twin.to_frame().equals(result.to_frame())
    large = gtsp_bench.from_matrix(np.ones((500, 500)), np.zeros(500, int))
    assert len(pickle.dumps(gtsp_bench.solve(large))) < 10_000


def test_threads_that_solve_at_once_get_the_tours_that_they_get_alone():
    instances = [random_points(400, seed) for seed in (0, 1, 0, 1)]

    def tour(instance):
        return gtsp_bench.solve(instance, iterations=300).tour

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(tour, instances)) == list(map(tour, instances))


def test_threads_that_compile_at_once_restore_the_collector_s_threshold():
    entered = {name: threading.Event() for name in "ab"}
    first_done = threading.Event()

    class Dispatcher:
        _cache, overloads = None, ()

        def compile(self, name):
            entered[name].set()
            (entered["b"] if name == "a" else first_done).wait(0.3)

    thresholds = gc.get_threshold()
    gc.set_threshold(701)
    try:
        with ThreadPoolExecutor(2) as pool:
            first = pool.submit(compiler.machine_code, Dispatcher(), "a")
            first.add_done_callback(lambda _: first_done.set())
            entered["a"].wait()
            pool.submit(compiler.machine_code, Dispatcher(), "b").result()
        assert gc.get_threshold()[0] == 701
    finally:
        gc.set_threshold(*thresholds)


@pytest.mark.slow
def test_compile_fills_the_cache_for_every_width(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("kernels").absolute()))
    subprocess.run([*COMMAND, "compile", "NN"], check=True, capture_output=True)
    cached = set(Path("kernels").rglob("*.nbc"))
    code = (
        "import gtsp_bench as g\n"
        "for far in (9, 10**9, 0.1): g.run(g.from_matrix([[0, far], [1, 0]], missing='inf'), 'NN')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    assert cached
    assert set(Path("kernels").rglob("*.nbc")) == cached
    assert "Unknown heuristic 'solver'" in refusal("compile", "solver")


def test_compiling_is_announced_and_a_cache_that_cannot_be_written_is_read(tmp_path):
    script = """
import sys, tempfile
import gtsp_bench
def refuse(*arguments, **options):
    raise PermissionError
if sys.argv[1] == "read-only":
    tempfile.TemporaryFile = refuse  # That is how Numba tries a folder, and it fails for root too.
gtsp_bench.run(gtsp_bench.from_coordinates([(0, 0), (1, 5), (3, 4)]), "NN")
"""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    run = functools.partial(subprocess.run, env=variables, text=True, capture_output=True)
    first, second = (
        run([sys.executable, "-c", script, mode]) for mode in ("writable", "read-only")
    )
    assert first.stderr.count("Compiling kernels") == 1
    assert (second.returncode, second.stderr) == (0, "")
