"""Every heuristic against brute force. The test command runs these with bounds checking."""

import itertools

import numba
import numpy as np
import pytest
from brute_force import (
    NEIGHBOURS,
    best_fragment_neighbour,
    best_neighbour,
    cycle_cost,
    instances,
    random_instance,
    random_tour,
    reselected_cost,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.kernels.graph import graph_of
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.min_plus import fan_out
from gtsp_bench.search.heuristics.names import STRATEGIES
from gtsp_bench.search.heuristics.registry import HEURISTICS

pytestmark = pytest.mark.kernels
seeds = st.integers(0, 1000)
strategies = st.sampled_from(STRATEGIES)
SEARCHES = [name for name in HEURISTICS if name.partition("_")[0] in NEIGHBOURS]
REFINED = [name for name in SEARCHES if "_G" in name and "naive" not in name]


def cluster_order(instance, tour):
    order = instance.cluster_of[tour].tolist()
    return order[order.index(0) :] + order[: order.index(0)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CO", "CO_1", "CO_2", "CO_3", "CO_4", "CO_matrix", "CO_blocks"])
@given(instances(most_m=12), seeds)
def test_cluster_optimization_is_optimal_and_keeps_the_order(name, instance, seed):
    start = random_tour(instance, seed)
    result = gtsp_bench.run(instance, name, initial=start)
    assert result.cost == reselected_cost(instance, instance.matrix(), start, start)
    assert cluster_order(instance, result.tour) == cluster_order(instance, start)


@given(instances(most_m=4), seeds)
def test_the_oracle_agrees_with_enumeration(instance, seed):
    weights, tour = instance.matrix(), random_tour(instance, seed)
    choices = itertools.product(*(instance.clusters[c] for c in instance.cluster_of[tour]))
    least = min(cycle_cost(weights, choice) for choice in choices)
    assert reselected_cost(instance, weights, tour, tour) == least


@given(instances())
def test_nearest_neighbour_always_takes_a_nearest_vertex(instance):
    weights, tour = instance.matrix(), gtsp_bench.run(instance, "NN").tour
    assert tour[0] == instance.clusters[0][0]
    for step in range(1, instance.m):
        unvisited = np.concatenate([instance.clusters[c] for c in instance.cluster_of[tour[step:]]])
        assert weights[tour[step - 1], tour[step]] == weights[tour[step - 1], unvisited].min()


@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHES)
@given(st.data(), seeds, strategies)
def test_a_search_ends_in_a_true_local_minimum(name, data, seed, strategy):
    symmetric = (True,) if "adv" in name else (True, False)
    instance = data.draw(instances(most_m=16 if "_L" in name else 10, symmetric=symmetric))
    start = random_tour(instance, seed)
    result = gtsp_bench.run(instance, name, initial=start, strategy=strategy)
    assert result.cost <= instance.cost(start)
    assert result.cost == best_neighbour(instance, result.tour, *name.split("_", 1))
    if name.endswith(("_B", "_adv")):
        assert set(result.tour) == set(start)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least_m"), [("2o_L", 6), ("Ins_L", 7)])
def test_the_published_local_searches_leave_out_the_short_moves(name, least_m):
    def improved(m, search):
        cases = [random_instance(seed, m, 2, seed % 2, "wild") for seed in range(20)]
        starts = [random_tour(instance, 0) for instance in cases]
        return any(
            gtsp_bench.run(instance, search, initial=start).cost < instance.cost(start)
            for instance, start in zip(cases, starts, strict=True)
        )

    assert improved(least_m, name)
    assert not improved(least_m - 1, name)
    assert improved(least_m - 1, f"{name}_full")


@pytest.mark.slow
@pytest.mark.parametrize("name", REFINED)
@given(instances(most_m=28), seeds, strategies)
def test_every_global_search_returns_the_naive_one_s_tour(name, instance, seed, strategy):
    options = {"initial": random_tour(instance, seed), "strategy": strategy}
    naive = gtsp_bench.run(instance, f"{name.partition('_')[0]}_G_naive", **options)
    assert gtsp_bench.run(instance, name, **options).tour == naive.tour


@pytest.mark.parametrize("name", ["2o_G", "Ins_G"])
@given(instances(least_m=30, most_m=120), seeds, st.booleans())
def test_the_fast_searches_skip_no_move_on_long_tours(name, instance, seed, from_random):
    start = random_tour(instance, seed) if from_random else None
    twin, fast = (gtsp_bench.run(instance, h, initial=start) for h in (name, f"{name}_fast"))
    assert fast.tour == twin.tour


@pytest.mark.parametrize("strategy", ["first", "best"])
def test_fast_two_opt_forgets_what_a_move_outdates(strategy):
    """Its don't-look bits need an anchor of one vertex, and matter where paths merge late."""
    for seed in range(150):
        rng = np.random.default_rng(seed)
        labels = np.repeat(np.arange(50), 3)[2:]
        points = rng.integers(0, 300, (50, 2))[labels] + rng.integers(0, 90, (len(labels), 2))
        lane = np.arange(len(labels)) % 3
        weights = np.abs(points[:, None] - points).sum(axis=2) + 60 * (lane[:, None] != lane)
        instance = gtsp_bench.from_matrix(weights, labels)
        twin, fast = (gtsp_bench.run(instance, h, strategy=strategy) for h in ("2o_G", "2o_G_fast"))
        assert fast.tour == twin.tour


@pytest.mark.parametrize("family", NEIGHBOURS)
@given(instances(least_m=5, most_m=9, kinds=["wild"]), seeds)
def test_best_improvement_follows_the_steepest_descent(family, instance, seed):
    weights, tour = instance.matrix(), random_tour(instance, seed)
    found = gtsp_bench.run(instance, f"{family}_B", initial=tour, strategy="best")
    # Ties can fork the descent, so collect every end that it can reach.
    ends, frontier = set(), {tuple(cluster_order(instance, tour))}
    vertex = {instance.cluster_of[v]: v for v in tour}
    while frontier:
        current = [vertex[cluster] for cluster in frontier.pop()]
        costs = [(cycle_cost(weights, t), t) for t, _ in NEIGHBOURS[family](current)]
        least = min(costs)[0]
        if least >= cycle_cost(weights, current):
            ends.add(cycle_cost(weights, current))
        else:
            frontier |= {tuple(cluster_order(instance, t)) for c, t in costs if c == least}
    assert found.cost in ends


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["F1", "F2"])
@given(instances(least_m=2, most_m=8), st.integers(1, 4), seeds, strategies)
def test_fragment_optimization_ends_in_a_local_minimum(algorithm, instance, k, seed, strategy):
    k = min(k, instance.m - 1)
    start = random_tour(instance, seed)
    result = gtsp_bench.run(instance, f"FO_{k}_{algorithm}", initial=start, strategy=strategy)
    assert result.cost == best_fragment_neighbour(instance, result.tour, k)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["F1", "F2"])
@settings(max_examples=5)
@given(instances(least_m=7, most_m=7), seeds)
def test_long_fragments_agree_with_enumeration(algorithm, instance, seed):
    result = gtsp_bench.run(instance, f"FO_6_{algorithm}", initial=random_tour(instance, seed))
    assert result.cost == best_fragment_neighbour(instance, result.tour, 6)


@pytest.mark.slow
@given(instances(least_m=2, most_m=40), st.integers(1, 8), seeds, strategies)
def test_fast_fragment_optimization_gives_its_twin_s_tour(instance, k, seed, strategy):
    options = {"initial": random_tour(instance, seed), "strategy": strategy}
    name = f"FO_{min(k, instance.m - 1)}"
    twin, fast = (gtsp_bench.run(instance, h, **options) for h in (name, f"{name}_fast"))
    assert fast.tour == twin.tour


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2o_G", "Ins_G", "3o_G", "Swap_G"])
@given(seeds, st.integers(5, 40), st.integers(2, 12), st.sampled_from([0, 30, 3000]), st.booleans())
def test_the_fast_searches_whether_or_not_the_anchor_s_paths_merge(
    name, seed, m, size, lanes, symmetric
):
    rng = np.random.default_rng(seed)
    points = (rng.integers(0, 300, (m, 1, 2)) + rng.integers(0, 40, (m, size, 2))).reshape(-1, 2)
    lane = np.arange(m * size) % size  # Changing it costs extra, which keeps the paths apart.
    weights = np.abs(points[:, None] - points).sum(axis=2) + lanes * (lane[:, None] != lane)
    if not symmetric:
        weights += rng.integers(0, 9, weights.shape)
    instance = gtsp_bench.from_matrix(weights, np.arange(m * size) // size)
    start = random_tour(instance, seed)
    twin, fast = (gtsp_bench.run(instance, h, initial=start) for h in (name, f"{name}_fast"))
    assert fast.tour == twin.tour


@pytest.mark.slow
@given(instances(least_m=4), seeds)
def test_a_chain_ends_in_a_minimum_of_each_stage(instance, seed):
    result = gtsp_bench.run(
        instance, "2o_B+CO+Ins_L_full+FO_3", initial=random_tour(instance, seed)
    )
    assert result.cost == best_neighbour(instance, result.tour, "2o", "B_co")
    assert result.cost == best_neighbour(instance, result.tour, "Ins", "L_full")
    assert result.cost == best_fragment_neighbour(instance, result.tour, 3)


@pytest.mark.parametrize("name", ["2o_G", "2o_G_fast", "Ins_G", "CO_4"])
def test_clusters_too_large_for_the_work_tables(name):
    rng = np.random.default_rng(3)
    labels = np.repeat(np.arange(7), [2, 3, 300, 2, 270, 140, 2])
    instance = gtsp_bench.from_matrix(rng.integers(0, 10**6, (len(labels),) * 2), labels)
    start = random_tour(instance, 1)
    twin = "CO_1" if name == "CO_4" else f"{name.partition('_')[0]}_G_naive"
    found, expected = (gtsp_bench.run(instance, h, initial=start) for h in (name, twin))
    assert found.cost == expected.cost


def overrun(graph, row):
    fan_out(graph, 0, 0, row, 0)


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="runs in the bounds-checking pass")
def test_bounds_checking_covers_vector_stores():
    instance = gtsp_bench.from_matrix(np.ones((2, 2)), [0, 1])
    with pytest.raises(IndexError):
        bind(overrun, graph_of(instance), np.zeros(7, np.int64))()
