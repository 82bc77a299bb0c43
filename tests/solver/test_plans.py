"""Plans as data, and what the one exit promises of every result."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from brute_force import best_cycle, obeys, optimum, random_rules, random_tour
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_file, random_points, succeed

import gtsp_bench
from gtsp_bench.library.shapes import generate
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends, find_ends
from gtsp_bench.solver.building import build
from gtsp_bench.solver.finishing.best_vertices import with_best_vertices
from gtsp_bench.solver.finishing.checked_result import finish
from gtsp_bench.solver.method import NO_START, ignore_cost
from gtsp_bench.solver.nearest.space import least_of_rows
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.choice import choose_plan
from gtsp_bench.solver.planning.solver_plan import STAGES, stage
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.running.stopping import Findings
from gtsp_bench.solver.solve import solve

FEATURES = "strokes moves visits gaps rules open start start_cluster end huge".split()  # noqa: SIM905
PAIRS = [pair for pair in itertools.combinations(FEATURES, 2) if pair != ("strokes", "moves")]


def mixed(features, m, seed):
    """An instance with some features, and its ends."""
    rng = np.random.default_rng(seed)
    owners = np.repeat(np.arange(m), 2 if "strokes" in features else rng.integers(1, 5, m))
    points = rng.integers(0, 100, (len(owners), 2))
    exits = points[np.arange(len(owners)) ^ 1] if "strokes" in features else None
    if "moves" in features:
        exits = rng.integers(0, 100, points.shape)
    plain = gtsp_bench.from_coordinates(points, owners, metric="EUC_2D", exits=exits)
    tour = random_tour(plain, seed)
    extras = {
        "visit_cost": rng.integers(0, 30, len(owners)) if "visits" in features else None,
        "precedence": random_rules(plain, tour, seed, 0.2) if "rules" in features else None,
    }
    instance = gtsp_bench.from_coordinates(points, owners, metric="EUC_2D", exits=exits, **extras)
    if {"gaps", "huge"} & set(features):
        weights = plain.matrix() + 2**40 * ("huge" in features)
        if "gaps" in features:
            weights = np.where(rng.random(weights.shape) < 0.3, np.inf, weights)
        instance = gtsp_bench.from_matrix(weights, owners, missing=np.inf, **extras)
    start = tour[0] if "start" in features else None
    if "start_cluster" in features:
        start = f"cluster:{instance.cluster_names[owners[tour[0]]]}"
    end = tour[-1] if "end" in features else None
    return instance, find_ends(instance, start, end, "open" in features)


def weights_of(instance):
    """With a further vertex whose edges close a path, and with each visit on the edges into it."""
    weights = instance.weights
    travel = getattr(weights, "travel", weights)
    everyone = np.arange(instance.n)
    matrix = np.pad(travel.between(everyone[:, None], everyone).astype(float), (0, 1))
    return matrix + np.append(getattr(weights, "costs", np.zeros(instance.n)), 0)


def best_for_order(instance, ends, order):
    layers = [instance.clusters[cluster].tolist() for cluster in order]
    layers[0] = list(ends.start) or layers[0]
    layers[-1] = list(ends.end) or layers[-1]
    return best_cycle(weights_of(instance), layers + ([] if ends.closed else [[instance.n]]))


def true_optimum(instance, ends):
    first, last = (instance.cluster_of[list(choice[:1])] for choice in (ends.start, ends.end))
    return min(
        best_for_order(instance, ends, order)
        for order in itertools.permutations(range(instance.m))
        if all(first == order[0]) and all(last == order[-1])
        if obeys(instance, [instance.clusters[cluster][0] for cluster in order])
    )


@pytest.mark.kernels
@pytest.mark.parametrize("features", PAIRS, ids="+".join)
@settings(max_examples=settings().max_examples // 5)
@given(st.sampled_from([3, 5, 5, 12]), st.integers(0, 10**6), st.booleans())
def test_no_result_is_invalid_falsely_optimal_or_shortened_by_co(features, m, seed, prove):
    instance, ends = mixed(features, m, seed)
    effort = Effort(iterations=1, seed=seed, time_limit=1 if m > 5 else None)
    request = Request(instance, ends, effort, Parameters(without="held_karp balls"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gtsp_bench.solver.stages.proving.warn", lambda message: None)
        result = solve(request, prove=prove).result
    order = instance.cluster_of[result.tour].tolist()
    assert sorted(order) == list(range(m))
    assert obeys(instance, result.tour)
    assert ends.fit(result.tour)
    assert result.cost == best_for_order(instance, ends, order)
    if m <= 5:
        best = true_optimum(instance, ends)
        assert result.cost == best or not result.optimal
        assert (result.lower_bound or -math.inf) <= best


@given(st.sampled_from(PAIRS), st.integers(2, 30), st.integers(0, 10**6))
def test_the_best_vertices_are_found_for_any_order(features, m, seed):
    instance, ends = mixed([each for each in features if each != "rules"], m, seed)
    problem = CycleProblem.of(instance, ends)
    tour = problem.to_tour(problem.to_cycle(random_tour(instance, seed))).tolist()
    best = best_for_order(instance, ends, instance.cluster_of[tour])
    costs = [
        instance.cost(with_best_vertices(problem, tour, edges), closed=ends.closed)
        for edges in (math.inf, 1)
    ]
    assert best == costs[0] <= costs[1]
    assert costs[1] <= instance.cost(tour, closed=ends.closed)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_of_many_anchors_is_found(seed):
    points = np.random.default_rng(seed).integers(0, 1000, (40 * (3 + 4 * seed), 3))
    instance = gtsp_bench.from_coordinates(points, np.arange(len(points)) // 40, metric="EUC_3D")
    tour = with_best_vertices(CycleProblem.of(instance, Ends()), random_tour(instance, 0), math.inf)
    assert instance.cost(tour) == best_for_order(instance, Ends(), instance.cluster_of[tour])


@pytest.mark.filterwarnings("ignore:The largest weights force")
@pytest.mark.parametrize("seed", range(12))
def test_huge_whole_weights_are_not_called_optimal_by_rounded_sums(seed):
    rng = np.random.default_rng(seed)
    weights = 10**16 * rng.integers(1, 3, (7, 7)) + rng.integers(0, 4, (7, 7)) + 10**16
    weights[0, 1] = 1
    instance = gtsp_bench.from_matrix(weights)
    result = solve(Request(instance, Ends(), Effort(iterations=1), Parameters("assignment"))).result
    assert result.cost == optimum(instance) or not result.optimal


@pytest.mark.parametrize(
    "found", [Findings([0, 1]), Findings([1, 0, 2]), Findings([0, 1, 2], lower_bound=99)]
)
def test_the_exit_refuses_what_is_wrong(found):
    instance = gtsp_bench.from_coordinates([(0, 0), (3, 0), (3, 4)])
    with pytest.raises(gtsp_bench.GtspError, match="has a fault"):
        finish(Request(instance, Ends(start=(0,)), Effort()), "memetic", found)


def instance_for(name):
    feature = {"assignment": "moves", "belief_propagation": "moves", "chains": "strokes"}
    feature |= {"relaxed_start": "rules", "rescue": "gaps"}
    if name == "plain_eax":
        return gtsp_bench.from_coordinates(random_points(12).coordinates, metric="EUC_2D")
    return mixed([feature.get(name)], 8, 1)[0]


@pytest.mark.kernels
@pytest.mark.parametrize("name", STAGES)
def test_every_stage_can_be_forced_and_left_out(name):
    instance = instance_for(name)
    effort = Effort(iterations=2000)
    solved = solve(Request(instance, Ends(), effort, Parameters(method=name)))
    assert name in solved.plan
    assert solved.result.cost <= 1.05 * gtsp_bench.solve(instance).cost
    plan = choose_plan(Request(instance, Ends(), effort, Parameters(without=f"held_karp {name}")))
    assert name not in re.findall(r"\w+", str(plan))


def test_a_stage_that_cannot_run_is_refused():
    with pytest.raises(gtsp_bench.GtspError, match="chains cannot be used"):
        choose_plan(Request(random_points(50), Ends(), Effort(), Parameters(method="chains")))


def test_the_plan_is_data_and_shows_in_json():
    plan = choose_plan(Request(generate("unstructured", None, None, 0), Ends(), Effort(0.5)))
    assert str(plan) == "sequence(assignment(belief_propagation), beam, memetic)"
    printed = succeed("solve", random_file(6), "--clusters", "each", "--format", "json").stdout
    assert json.loads(printed)["plan"] == "held_karp"


@pytest.mark.slow
def test_strokes_that_touch_are_drawn_in_one_go_at_low_effort():
    corners = np.exp(2j * np.pi * np.arange(300) / 300) + 3 * np.arange(5)[:, None]
    ends = np.stack((corners, np.roll(corners, 1, axis=1)), axis=2).reshape(-1, 2)
    ends = np.random.default_rng(0).permutation(ends)
    points, exits = (way.reshape(-1, 1).view(float) for way in (ends, ends[:, ::-1].copy()))
    instance = gtsp_bench.from_coordinates(points, np.arange(3000) // 2, exits=exits)
    assert gtsp_bench.solve(instance, open_path=True, iterations=3000).cost < 11.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_tour_that_is_planted_in_a_sparse_graph_is_found(seed):
    rng = np.random.default_rng(seed)
    weights = np.where(rng.random((120, 120)) < 0.02, rng.integers(1, 100, (120, 120)), np.inf)
    tour = 2 * rng.permutation(60) + rng.integers(2, size=60)
    weights[tour, np.roll(tour, 1)] = rng.integers(1, 100, 60)
    instance = gtsp_bench.from_matrix(weights, np.arange(120) // 2)
    assert gtsp_bench.solve(instance).feasible


def test_a_short_search_ends_at_a_local_optimum_of_the_paper_s_searches():
    instance = generate("compact", 300, 5, 0)
    result = gtsp_bench.solve(instance, iterations=200)
    assert gtsp_bench.run(instance, "2o_G+Ins_G", initial=result.tour).cost == result.cost


@given(st.integers(0, 999), st.integers(1, 9))
def test_ties_are_broken_by_position_and_not_by_the_cpu(seed, count):
    values = np.random.default_rng(seed).integers(0, 4, (5, 9))
    stable = np.argsort(values, axis=1, kind="stable")[:, :count]
    assert np.array_equal(least_of_rows(values, count), np.sort(stable))


def test_only_a_long_default_effort_is_cut_without_a_matrix(monkeypatch):
    monkeypatch.setattr("gtsp_bench.solver.ruin_recreate.points.on_points._FULL_ITERATIONS", 20)
    instance = generate("scattered", 60, 5)

    def iterations(usual, limit=None):
        parameters = Parameters("ruin_recreate_on_points", "", usual, iterations_per_cluster=0)
        return solve(Request(instance, Ends(), Effort(iterations=limit), parameters)).iterations

    assert [iterations(usual) for usual in (15, 45, 90)] == [15, 20, 30]
    assert iterations(15, limit=90) == 90


def test_beam_search_gives_way_only_where_local_search_is_far_ahead(named):
    def beam_iterations(instance):
        request = Request(instance, Ends(), Effort()).in_normal_form
        beam = build(request, stage("beam"), build(request, stage("memetic")))
        return beam.improve(NO_START, Budget(iterations=1000), ignore_cost).iterations

    assert beam_iterations(generate("unstructured", 25, 30, 0)) > 500
    assert beam_iterations(named("65rbg323")) < 50
