"""Many small calls from Python: what is kept between them, and what a short effort gives."""

import gc
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from bench_calls import draw_orders
from brute_force import instances, random_tour
from hypothesis import given
from hypothesis import strategies as st
from support import random_points

import gtsp_bench
from gtsp_bench.model.ends import Ends
from gtsp_bench.proof import held_karp
from gtsp_bench.search.heuristics import kept_runners

CHAIN = "2o_G_fast+Ins_G_fast"


def test_a_kept_runner_does_not_keep_its_instance_alive():
    instance = random_points(50)
    gtsp_bench.run(instance, "2o_B")
    references = [weakref.ref(instance), weakref.ref(instance.weights)]
    del instance
    assert references[0]() is None
    gc.collect()
    assert references[1]() is None


def test_only_so_many_runners_are_kept():
    alive = [random_points(10, seed) for seed in range(100)]
    for instance in alive:
        result = gtsp_bench.run(instance, "2o_B")
        assert result.cost == instance.cost(result.tour)
    assert len(kept_runners._KEPT) <= 32


def test_threads_that_share_an_instance_get_the_tours_of_one_thread():
    instance = random_points(300)
    starts = [random_tour(instance, seed) for seed in range(200)]

    def descend(start):
        return gtsp_bench.run(instance, CHAIN, initial=start).tour

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(descend, starts)) == list(map(descend, starts))


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ([0, 1], "misses cluster"),
        ([0, 1, 1], "more than once"),
        ([0, 1, 3], "unknown vertex 3"),
        ([0, 1, -1], "unknown vertex -1"),
        ([0, 1, 2.0], "whole vertex numbers"),
        ([0, 1, 2**70], "whole vertex numbers"),
        (7, "whole vertex numbers"),
    ],
)
def test_a_bad_tour_is_refused_and_does_no_harm(initial, message):
    instance = gtsp_bench.from_coordinates([(0, 0), (3, 0), (3, 4)], "each")
    with pytest.raises(gtsp_bench.GtspError, match=message):
        gtsp_bench.run(instance, "2o_B", initial=initial)
    result = gtsp_bench.run(instance, "2o_B", initial=iter([2, 0, 1]))
    assert (result.tour, result.cost) == ([0, 1, 2], 12)


def test_run_iterates_for_some_rounds_or_some_time():
    instance = random_points(400)
    plain = gtsp_bench.run(instance, "2o_B")
    assert gtsp_bench.run(instance, "ils(2o_B)[rounds=0]").tour == plain.tour
    iterated = gtsp_bench.run(instance, "ils(2o_B)", seed=3)
    assert iterated.cost < plain.cost
    assert gtsp_bench.run(instance, "ils(2o_B)[rounds=1000]", seed=3).tour == iterated.tour
    assert gtsp_bench.run(instance, "ils(2o_B)", time_limit=0.05).time_s >= 0.05
    with pytest.warns(gtsp_bench.GtspWarning, match="takes no time limit"):
        gtsp_bench.run(instance, "2o_B", time_limit=1)


@given(instances(least_m=2, most_m=8), st.booleans())
def test_the_compiled_programme_gives_the_same_tour(instance, closed):
    ends = Ends(closed=closed)
    tours = [held_karp.optimal_tour(instance, ends, is_compiled) for is_compiled in (False, True)]
    assert tours[0] == tours[1]


def test_an_explicit_effort_bounds_the_exact_programme():
    orders = draw_orders(12, seed=0)
    small, large = orders[5], orders[11]
    assert gtsp_bench.solve(small, iterations=1).optimal
    assert gtsp_bench.solve(large).optimal
    assert not gtsp_bench.solve(large, iterations=200).optimal


def test_however_short_the_limit_an_order_is_searched():
    orders = draw_orders(36, seed=0)[20:]
    costs = [gtsp_bench.solve(order, time_limit=1e-9).cost for order in orders]
    assert np.mean(np.divide(costs, [gtsp_bench.solve(order).cost for order in orders])) < 1.01


def test_a_first_small_call_does_not_load_numba():
    script = (
        "import sys, numpy, gtsp_bench\n"
        "weights = numpy.random.default_rng(0).integers(1, 99, (15, 15))\n"
        "assert gtsp_bench.solve(gtsp_bench.from_matrix(weights, 'each')).optimal\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
