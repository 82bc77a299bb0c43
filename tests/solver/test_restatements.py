"""The same problem gets the same tour, however it is stated."""

import numpy as np
import pytest
from restatements import PAIRS, changes_in_cost, draw
from scipy.optimize import linear_sum_assignment

import gtsp_bench
from gtsp_bench.model.ends import Ends
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort

pytestmark = pytest.mark.slow

HARDEST = [("clusters", "strokes"), ("clusters", "moves")]
OTHERS = [pair for pair in PAIRS if pair not in HARDEST]


@pytest.mark.parametrize("pair", OTHERS[::2], ids="-".join)
def test_no_restatement_changes_the_cost(pair):
    changes = changes_in_cost(draw(pair, 32, seed=7), seed=7)
    assert {name: change for name, change in changes.items() if abs(change) > 2} == {}


@pytest.mark.parametrize("pair", HARDEST, ids="-".join)
def test_nor_does_it_over_three_seeds_where_chance_plays_a_part(pair):
    runs = [changes_in_cost(draw(pair, 32, seed), seed) for seed in (7, 8, 9)]
    means = {name: np.mean([changes[name] for changes in runs]) for name in runs[0]}
    assert {name: change for name, change in means.items() if abs(change) > 2} == {}


def test_fees_that_differ_within_clusters_do_not_drown_the_travel():
    given = draw(("clusters",), 60, seed=1)
    plain = gtsp_bench.from_coordinates(given.points[::3], "each")
    fees = np.where(np.arange(180) % 3, 2e6, 1e6)
    ruled_out = gtsp_bench.from_coordinates(given.points, given.clusters, visit_cost=fees)
    assert gtsp_bench.solve(ruled_out).cost - 60e6 == pytest.approx(gtsp_bench.solve(plain).cost)


def assignment_bound(instance):
    weights = instance.matrix().astype(float)
    np.fill_diagonal(weights, np.inf)
    return weights[linear_sum_assignment(weights)].sum()


def moves(count, apart=0):
    entries, exits = np.random.default_rng(count).uniform(0, 1000, (2, count, 2))
    return gtsp_bench.from_coordinates(entries, "each", exits=exits + apart)


@pytest.mark.parametrize(("count", "apart"), [(690, 0), (710, 0), (710, 2000)])
def test_one_way_moves_end_near_the_assignment_bound(count, apart):
    instance = moves(count, apart)
    assert 1 <= gtsp_bench.solve(instance).cost / assignment_bound(instance) + 1e-12 < 1.002


def test_a_random_asymmetric_matrix_ends_near_it_too():
    weights = np.random.default_rng(0).integers(1, 10**6, (400, 400))
    instance = gtsp_bench.from_matrix(weights, "each")
    assert gtsp_bench.solve(instance, iterations=5000).cost < 1.015 * assignment_bound(instance)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_optimal_only_at_the_assignment_bound(seed):
    weights = np.random.default_rng(seed).integers(1, 8 * seed + 8, (40, 40))
    instance = gtsp_bench.from_matrix(weights, "each")
    result = gtsp_bench.solve(instance)
    assert result.optimal == (result.cost == assignment_bound(instance))


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize("has_rules", [False, True])
@pytest.mark.parametrize("ends", ["closed", "free", "start", "end", "both"])
def test_a_planted_tour_in_a_random_matrix_is_found(size, has_rules, ends):
    rng = np.random.default_rng(size)
    order = rng.permutation(60)
    tour = (order * size + rng.integers(size, size=60)).tolist()
    weights = rng.integers(100, 10_000, (60 * size, 60 * size))
    weights[tour, np.roll(tour, -1)] = rng.integers(1, 100, 60)
    rules = [(order[k], order[k + 7]) for k in range(0, 50, 2)] if has_rules else None
    instance = gtsp_bench.from_matrix(weights, np.arange(60 * size) // size, precedence=rules)
    start = tour[0] if ends in ("start", "both") else None
    end = tour[-1] if ends in ("end", "both") else None
    result = gtsp_bench.solve(instance, start=start, end=end, open_path=ends != "closed")
    assert result.cost <= instance.cost(tour, closed=ends == "closed")
    assert start in (None, result.tour[0])
    assert end in (None, result.tour[-1])


def plain_nearest_neighbour(instance):
    weights = instance.matrix()
    tour = [0]
    while len(tour) < instance.m:
        done = set(instance.cluster_of[tour].tolist())
        blocked = done | {after for before, after in instance.precedence if before not in done}
        ready = np.flatnonzero(~np.isin(instance.cluster_of, list(blocked)))
        tour.append(int(ready[weights[tour[-1], ready].argmin()]))
    return tour


@pytest.mark.parametrize("pair", [pair for pair in PAIRS if pair[1] not in ("path", "start")][::2])
def test_no_result_is_behind_nearest_neighbour_or_a_tour_that_was_seen(pair):
    instance = draw(pair, 90, seed=3).instance()
    expected = plain_nearest_neighbour(instance)
    if "visits" not in pair:
        assert nearest_neighbour_tour(Request(instance, Ends(), Effort())).tolist() == expected
    seen = []
    result = gtsp_bench.solve(instance, iterations=1, callback=lambda now: seen.append(now.cost))
    assert result.cost <= min(instance.cost(expected), *seen) * (1 + 1e-12)


def test_rules_on_the_globe_without_a_matrix():
    rng = np.random.default_rng(0)
    points = np.column_stack((rng.uniform(-80, 80, 1600), rng.uniform(-180, 180, 1600)))
    rules = [(k, k + 1) for k in range(0, 1600, 2)]
    instance = gtsp_bench.from_coordinates(points, "each", metric="haversine", precedence=rules)
    nearest = instance.cost(nearest_neighbour_tour(Request(instance, Ends(), Effort())))
    assert gtsp_bench.solve(instance, iterations=5000).cost < 0.9 * nearest
