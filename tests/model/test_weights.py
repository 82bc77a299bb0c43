"""Real-valued, negative, huge and missing weights."""

import io
import math
import platform
import warnings

import numba
import numpy as np
import pytest
from brute_force import (
    best_fragment_neighbour,
    best_neighbour,
    instances,
    optimum,
    random_instance,
    random_tour,
    reselected_cost,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.kernels.fixed_point import full_scale
from gtsp_bench.kernels.graph import distance_rows, graph_of, narrowed
from gtsp_bench.kernels.min_plus import min_plus


def least_nearby(instance, tour, name):
    if name.startswith("CO"):
        return reselected_cost(instance, instance.matrix(), tour, tour)
    if name.startswith("FO"):
        return best_fragment_neighbour(instance, tour, 3)
    return best_neighbour(instance, tour, *name.split("_", 1))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2o_B_co", "3o_L", "2o_G", "Ins_G", "Swap_G_fast", "FO_3_F2"])
@given(instances(least_m=4, most_m=8, kinds=["huge"]), st.integers(0, 1000))
def test_weights_past_32_bits_stay_exact(name, instance, seed):
    result = gtsp_bench.run(instance, name, initial=random_tour(instance, seed))
    assert result.cost == least_nearby(instance, result.tour, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CO_4", "2o_G_fast", "FO_3_F2"])
@given(instances(least_m=4, most_m=8, kinds=["32-bit weights"]), st.integers(0, 1000))
def test_32_bit_weights_whose_paths_need_64_stay_exact(name, instance, seed):
    result = gtsp_bench.run(instance, name, initial=random_tour(instance, seed))
    assert result.cost == least_nearby(instance, result.tour, name)


@pytest.mark.parametrize(
    ("kind", "widths"), [("32-bit paths", (4, 4)), ("32-bit weights", (4, 8)), ("huge", (8, 8))]
)
def test_weights_and_distances_are_no_wider_than_they_need_be(kind, widths):
    instance = random_instance(0, 9, 2, True, kind)
    graph = narrowed(graph_of(instance), full_scale(instance))
    assert (graph.weights.itemsize, distance_rows(graph).itemsize) == widths


@pytest.mark.parametrize("scale", [1e-200, 1e-9, math.pi, 1e18, 1e200])
@given(instances(most_m=6, kinds=["wild"]))
def test_real_weights_of_any_magnitude(scale, instance):
    scaled = gtsp_bench.from_matrix(instance.matrix() * scale, instance.clusters)
    result = gtsp_bench.run(scaled, "2o_G")
    assert instance.cost(result.tour) == best_neighbour(instance, result.tour, "2o", "G")
    assert result.cost == pytest.approx(instance.cost(result.tour) * scale, abs=1e-10 * scale)


def test_sums_of_the_largest_32_bit_weights_do_not_wrap():
    weights = np.full((12, 12), 2**31 - 3) - np.eye(12, k=2, dtype=int)
    instance = gtsp_bench.from_matrix(weights, np.arange(12) // 2)
    assert gtsp_bench.run(instance, "2o_G").cost == optimum(instance) == 6 * (2**31 - 3) - 5


def test_integers_too_large_to_search_exactly_are_still_costed_exactly():
    weights = np.array([[0, 2**62 + 1, 2**61], [2**61, 0, 2**62 + 1], [2**62 + 1, 2**61 + 1, 0]])
    with pytest.warns(gtsp_bench.GtspWarning, match="steps of"):
        result = gtsp_bench.run(gtsp_bench.from_matrix(weights, [0, 1, 2]), "2o_G")
    assert (result.tour, result.cost) == ([0, 2, 1], 3 * 2**61 + 1)


@pytest.mark.parametrize("marker", [math.inf, 2**31 - 1, 2**63 - 1, 9999999, 1e30, 1.7e308])
@pytest.mark.parametrize("unit", [1, 0.001, 1_000_000])
def test_missing_edges_are_avoided_however_they_are_written(marker, unit, recwarn):
    ring = [0, 3, 1, 5, 2, 4]
    weights = [[marker] * 6 for _ in ring]
    for u, v in zip(ring, np.roll(ring, -1), strict=True):
        weights[u][v] = 9 * unit
    for u in range(5):  # Free, but the way back is missing.
        weights[u][u + 1] = 0
    result = gtsp_bench.solve(gtsp_bench.from_matrix(weights, range(6)), iterations=200)
    costly = [[1e12 if w == marker else w for w in row] for row in weights]
    truth = gtsp_bench.from_matrix(costly, range(6), missing=math.inf)
    assert result.cost == pytest.approx(optimum(truth))
    assert not recwarn


@pytest.mark.parametrize(("marker", "cost"), [(math.inf, math.inf), (9999999, 10000001)])
def test_a_tour_that_needs_a_missing_edge_warns(marker, cost):
    instance = gtsp_bench.from_matrix([[0, 1, marker], [1, 0, 1], [marker, 1, 0]], [0, 1, 2])
    with pytest.warns(gtsp_bench.GtspWarning, match="1 missing edge"):
        assert gtsp_bench.run(instance, "2o_G").cost == cost


def test_one_huge_weight_alone_is_no_marker(recwarn):
    assert gtsp_bench.run(gtsp_bench.from_matrix([[0, 1e20], [1e20, 0]], [0, 1]), "NN").cost == 2e20
    assert not recwarn


def test_rounding_that_collapses_distances_is_refused_unless_it_is_asked_for():
    rows = "1 0 0\n2 0.3 0.4\n3 0.9 0\n"
    text = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}"
    with pytest.raises(gtsp_bench.GtspError, match="rounds every distance"):
        gtsp_bench.read(io.StringIO(text))
    assert gtsp_bench.read(io.StringIO(text), metric="EUC_2D").cost([0, 1, 2]) == 3


def test_great_circle_distance_in_metres():
    quarter = gtsp_bench.from_coordinates([[0, 0], [90, 0]], [0, 1], metric="great_circle")
    assert quarter.matrix()[0, 1] == pytest.approx(10_007_557, abs=1)


@pytest.mark.parametrize(("dtype", "x86", "arm"), [("i4", "paddd", ".4s"), ("i8", "paddq", ".2d")])
def test_the_min_plus_step_is_vector_code(dtype, x86, arm):
    @numba.njit
    def step(source, matrix, target, height, width):
        min_plus((source, 0), matrix, (0, 0, height, width), (target, 0))

    source, target = np.arange(5, dtype=dtype), np.zeros(16, dtype)
    matrix = np.random.default_rng(0).integers(0, 9, (5, 16), np.int32)
    step(source, matrix, target, 5, 11)
    assert target[:11].tolist() == (source[:, None] + matrix).min(axis=0)[:11].tolist()
    addition = x86 if platform.machine() in ("x86_64", "AMD64") else arm
    assert addition in step.inspect_asm(step.signatures[0])


def mixed_magnitudes(seed, m, symmetric):
    rng = np.random.default_rng(seed)
    powers = rng.choice(rng.integers(-9, 31, 3), (2 * m, 2 * m), p=[0.6, 0.3, 0.1])
    weights = rng.uniform(1, 9, powers.shape) * 10.0**powers
    if symmetric:
        weights = np.triu(weights) + np.triu(weights, 1).T
    return gtsp_bench.from_matrix(weights, np.arange(2 * m) // 2)


mixed = st.builds(mixed_magnitudes, st.integers(0, 10**6), st.integers(3, 6), st.booleans())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2o_G", "Ins_G", "solve"])
@settings(max_examples=150)
@given(mixed)
def test_mixed_magnitudes_give_the_right_answer_or_a_warning(name, instance):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = gtsp_bench.run(instance, name)
    if name == "solve":
        right = optimum(instance)
    else:
        right = best_neighbour(instance, result.tour, *name.split("_"))
    if not any("forbidden" in str(warning.message) for warning in caught):
        assert result.cost == pytest.approx(right, rel=1e-9 if caught else 1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["NN", "2o_G", "solve"])
@pytest.mark.parametrize(
    "huge", [[1e15], [1e12, 1e9], [1e20, 1e18], [1e30, 1e25, 1e20, 1e15, 1e10]]
)
def test_unused_huge_edges_change_nothing(name, huge, recwarn):
    points = np.random.default_rng(0).random((90, 2)) / 1000
    weights, costs = gtsp_bench.from_coordinates(points, range(90)).matrix(), []
    for unused in ([1.0] * len(huge), huge):
        for u, weight in enumerate(unused):
            weights[u + 9, 89 - u] = weights[89 - u, u + 9] = weight
        costs.append(gtsp_bench.run(gtsp_bench.from_matrix(weights, np.arange(90) // 3), name).cost)
    assert costs[0] == pytest.approx(costs[1], rel=1e-12)
    assert not recwarn


def test_a_huge_edge_that_must_be_used_warns():
    weights = np.random.default_rng(0).random((9, 9)) / 1000
    weights[0] = 1e14
    with pytest.warns(gtsp_bench.GtspWarning) as caught:
        gtsp_bench.run(gtsp_bench.from_matrix(weights, range(9), missing=np.inf), "2o_G")
    assert "may have missed" in str(caught[0].message)
