"""Reversing pieces of a tour on asymmetric weights, by putting in each vertex's twin."""

import numpy as np
import pytest
from brute_force import ENDS, random_tour, some_ends
from hypothesis import given
from hypothesis import strategies as st
from support import method_named, stroke_choices

import gtsp_bench
from gtsp_bench.model.ends import find_ends
from gtsp_bench.proof import held_karp
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.method import NO_START
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.twins import find_directions
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.effort import Effort

SEEDS = st.integers(0, 999)


def find_twins(instance):
    return find_directions(instance)[0]


def request_for(instance, kind, seed, threads=1):
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    parameters = Parameters(decomposition=DecompositionParameters(size=15, most_vertices=60))
    effort = Effort(seed=seed, threads=threads)
    return Request(instance, find_ends(instance, start, end, not closed), effort, parameters)


@given(st.integers(24, 40), st.integers(1, 4), st.sampled_from(["euclidean", "haversine"]), SEEDS)
def test_twins_are_found_in_points_and_in_a_matrix_that_holds_the_visits(m, count, metric, seed):
    points = stroke_choices(m, count, seed, metric=metric)
    expected = np.arange(points.n) ^ 1
    assert np.array_equal(find_twins(points), expected)
    rng = np.random.default_rng(seed)
    old = rng.permutation(points.n)
    weights = points.matrix()[np.ix_(old, old)] + rng.uniform(0, 50, points.n)
    twins = find_twins(gtsp_bench.from_matrix(weights, points.cluster_of[old]))
    assert np.array_equal(old[twins], expected[old])


@given(st.integers(1, 30), SEEDS)
def test_one_way_weights_have_no_twins(m, seed):
    rng = np.random.default_rng(seed)
    owners = np.arange(4 * m) // 4
    entries, steps = rng.normal(size=(2, 4 * m, 2))
    moves = gtsp_bench.from_coordinates(entries, owners, exits=entries + steps / 100)
    assert find_twins(moves) is None
    assert find_twins(gtsp_bench.from_matrix(rng.random((4 * m, 4 * m)), owners)) is None


@pytest.mark.slow
@pytest.mark.kernels
@given(st.integers(4, 10), st.integers(1, 2), st.sampled_from([0, 30]), ENDS, SEEDS)
def test_the_memetic_algorithm_reaches_small_optima_with_twins(m, count, dearest, kind, seed):
    request = request_for(stroke_choices(m, count, seed, dearest), kind, seed)
    assert request.twins is not None
    found = method_named("memetic", request).improve(
        NO_START, Budget(iterations=1000), lambda cost: None
    )
    best = held_karp.optimal_tour(request.instance, request.ends)
    assert request.ends.fit(found.tour)
    assert request.cost_of(found.tour) == pytest.approx(request.cost_of(best), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", ["", "s", "o", "os", "oe", "ose"])
def test_the_decomposition_tells_true_costs_where_the_direction_matters(kind, threads):
    request = request_for(stroke_choices(150, 3, 0, dearest_visit=8), kind, 0, threads)
    told = []
    found = method_named("decomposition", request).improve(
        NO_START, Budget(iterations=1500), told.append
    )
    assert request.ends.fit(found.tour)
    assert min(told) == pytest.approx(request.cost_of(found.tour), rel=1e-9)
    assert len(set(told)) > 10


@pytest.mark.slow
@pytest.mark.parametrize("m", [300, 1000])
def test_strokes_with_dear_alternatives_do_as_well_as_strokes_alone(m):
    ends = np.random.default_rng(m).uniform(0, 1000, (m, 1, 2, 2))
    ends[:, :, 1] = ends[:, :, 0] + (ends[:, :, 1] - 500) / 10

    def cost(count):
        copies = ends + np.arange(count)[:, None, None]
        instance = gtsp_bench.from_coordinates(
            copies.reshape(-1, 2),
            np.repeat(np.arange(m), 2 * count),
            exits=copies[:, :, ::-1].reshape(-1, 2),
            visit_cost=np.tile(np.repeat(100 * np.arange(count), 2), m),
        )
        return gtsp_bench.solve(instance, iterations=30 * m).cost

    assert cost(2) < 1.015 * cost(1)
