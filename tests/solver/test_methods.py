"""The methods for special shapes. Effort is in iterations."""

import numpy as np
import pytest
from brute_force import ENDS, optimum, random_tour, some_ends
from hypothesis import given
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.model.ends import Ends, find_ends
from gtsp_bench.proof import balls, held_karp
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.main_methods import choose_method
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve

METRICS = st.sampled_from(["euclidean", "EUC_2D", "ATT", "manhattan", "chebyshev", "haversine"])


def scattered(m, size, seed=0, metric="euclidean", is_one_way=False):
    points, steps = np.random.default_rng(seed).uniform(-80, 80, (2, m * size, 2))
    labels, exits = np.arange(m * size) % m, points + steps / 20 if is_one_way else None
    return gtsp_bench.from_coordinates(points, labels, metric=metric, exits=exits)


def strokes(ends):
    clusters = np.repeat(np.arange(len(ends)), 2)
    exits = ends[:, ::-1].reshape(-1, 2)
    return gtsp_bench.from_coordinates(ends.reshape(-1, 2), clusters, exits=exits)


def request_for(instance, kind, seed, parameters, **effort):
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    ends = find_ends(instance, start, end, not closed)
    request = Request(instance, ends, Effort(seed=seed, **effort), parameters)
    return request, (start, end, closed)


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.usefixtures("never_exact")
@given(st.integers(2, 6), st.integers(1, 3), METRICS, ENDS, st.booleans(), st.integers(0, 999))
def test_ruin_and_recreate_on_points_reaches_small_optima(m, size, metric, kind, one_way, seed):
    instance = scattered(m, size, seed, metric, one_way)
    parameters = Parameters(method="ruin_recreate_on_points")
    request, ends = request_for(instance, kind, seed, parameters, iterations=1000)
    result = solve(request).result
    assert request.ends.fit(result.tour)
    assert result.cost == pytest.approx(optimum(instance, *ends), rel=1e-8)


@pytest.mark.slow
def test_scattered_points_do_as_well_without_a_matrix():
    def cost(method):
        parameters, instance = Parameters(method=method), scattered(60, 20)
        requests = (
            Request(instance, Ends(), Effort(None, 8000, seed=s), parameters) for s in (1, 2)
        )
        return sum(solve(request).result.cost for request in requests)

    assert cost("ruin_recreate_on_points") < 1.04 * cost("ruin_recreate")


@pytest.mark.parametrize("m", [30, 4000])
def test_many_scattered_points_get_no_matrix(m):
    request = Request(scattered(m, 24_000 // m), Ends(), Effort(time_limit=1))
    assert choose_method(request) == "ruin_recreate_on_points"


@pytest.mark.kernels
@given(st.integers(3, 13), ENDS, st.integers(0, 999), st.sampled_from([5, 1000]))
def test_the_crossover_for_plain_tsps_reaches_small_optima(n, kind, seed, field):
    points = np.random.default_rng(seed).integers(field, size=(n, 2))
    instance = gtsp_bench.from_coordinates(points, "each", metric="EUC_2D")
    parameters = Parameters(method="plain_eax")
    request, _ = request_for(instance, kind, seed, parameters, iterations=2000)
    best = instance.cost(held_karp.optimal_tour(instance, request.ends), closed=request.ends.closed)
    assert solve(request).result.cost == best


@pytest.mark.parametrize(("name", "best"), [("a280", 2579), ("pcb442", 50778)])
def test_the_default_effort_solves_plain_tsps(name, best, tsplib):
    instance = gtsp_bench.read(tsplib / f"{name}.tsp", clusters="each")
    assert gtsp_bench.solve(instance, target=best).cost == best


@given(st.integers(2, 5), st.integers(1, 14), METRICS, ENDS, st.integers(0, 999))
def test_balls_give_the_optimum(m, size, metric, kind, seed):
    instance = scattered(m, size, seed, metric)
    ends = request_for(instance, kind, seed, Parameters())[0].ends
    tour, is_optimal = balls.search_balls(instance, ends, np.inf)
    best = instance.cost(held_karp.optimal_tour(instance, ends), closed=ends.closed)
    assert is_optimal
    assert ends.fit(tour)
    assert instance.cost(tour, closed=ends.closed) == pytest.approx(best, rel=1e-12)


def test_balls_claim_nothing_if_their_time_runs_out():
    assert not balls.search_balls(scattered(6, 300), Ends(), 1e-9).is_optimal


@pytest.mark.slow
def test_three_huge_clusters_are_solved_exactly():
    instance = scattered(3, 2667)
    result = gtsp_bench.solve(instance)
    first, *others = (instance.coordinates[members] for members in instance.clusters)
    second, third = (
        each[np.linalg.norm(first[:, None] - each, axis=2).argmin(axis=1)] for each in others
    )
    sides = (first - second, second - third, third - first)
    assert result.optimal
    assert result.cost <= sum(np.linalg.norm(side, axis=1) for side in sides).min() * (1 + 1e-12)


def test_a_seed_fixes_the_tour_on_scattered_clusters():
    instance = scattered(60, 6)
    assert gtsp_bench.solve(instance, seed=3).tour == gtsp_bench.solve(instance, seed=3).tour


@pytest.mark.parametrize("count", [200, 201])
def test_an_outline_ends_the_search_at_cost_0(count):
    angles = 2 * np.pi * np.arange(count) / count
    corners = np.column_stack((np.cos(angles), np.sin(angles)))
    ends = np.stack((corners, np.roll(corners, -1, axis=0)), axis=1)
    instance = strokes(np.random.default_rng(0).permutation(ends))
    answer = solve(Request(instance, Ends(), Effort(iterations=10**9)))
    assert (answer.result.cost, answer.result.optimal) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("count", [40, 200, 201])
def test_hatch_lines_are_drawn_there_and_back(count):
    ends = np.array([[(0, row), (1000, row)] for row in range(count)], float)
    instance = strokes(np.random.default_rng(0).permutation(ends))
    assert gtsp_bench.solve(instance, open_path=True, iterations=3000).cost == count - 1


def test_a_grid_ends_the_search_at_the_sum_of_its_lightest_edges():
    points = [(x, y) for x in range(8) for y in range(8)]
    instance = gtsp_bench.from_coordinates(np.multiply(points, 10), "each", metric="EUC_2D")
    assert solve(Request(instance, Ends(), Effort(iterations=10**9))).result.cost == 640
