"""Solving under rules of precedence. Effort is in iterations."""

import itertools

import numpy as np
import pytest
from brute_force import ENDS, instances, obeys, optimum, random_rules, random_tour, some_ends
from hypothesis import given
from hypothesis import strategies as st
from support import random_points

import gtsp_bench
from gtsp_bench.errors import GtspError
from gtsp_bench.model.ends import Ends, find_ends
from gtsp_bench.model.fingerprint import fingerprint_of
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.proof import held_karp
from gtsp_bench.proof.branch_and_cut.tree import BranchAndCut
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning.main_methods import choose_method
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve
from gtsp_bench.solver.stages.relaxed_start import RelaxedStart

SEEDS = st.integers(0, 999)
SHARES = st.sampled_from([0.1, 0.3, 0.8])
SMALL = instances(2, 6, ("plane", "ties", "wild"))
METHODS = ("ruin_recreate", "ruin_recreate_on_points")


def ruled(instance, kind, seed, share):
    """The instance with at least one rule, a tour that obeys them, and that tour's ends."""
    tour = random_tour(instance, seed)
    rules = random_rules(instance, tour, seed, share) or [instance.cluster_of[tour[:2]]]
    instance = instance.derive(name="ruled", labels=None, precedence=rules)
    return instance, tour, some_ends(instance, kind, tour)


def points(m, size, seed, is_one_way=False):
    places, steps = np.random.default_rng(seed).uniform(0, 100, (2, m * size, 2))
    exits = places + steps / 10 if is_one_way else None
    return gtsp_bench.from_coordinates(places, np.arange(m * size) % m, exits=exits)


def searched(instance, ends, method, initial=None, **effort):
    start, end, closed = ends
    ends = find_ends(instance, start, end, not closed)
    request = Request(instance, ends, Effort(**effort), Parameters(method=method))
    result = solve(request, initial).result
    assert obeys(instance, result.tour)
    assert ends.fit(result.tour)
    return result


@given(SMALL, ENDS, SEEDS, SHARES)
def test_the_programme_gives_the_optimum(instance, kind, seed, share):
    instance, _, ends = ruled(instance, kind, seed, share)
    result = searched(instance, ends, None)
    assert result.optimal
    assert result.cost == result.lower_bound == optimum(instance, *ends)


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.usefixtures("never_exact")
@given(SMALL, ENDS, SEEDS, SHARES)
def test_the_search_on_a_matrix_reaches_small_optima(instance, kind, seed, share):
    instance, _, ends = ruled(instance, kind, seed, share)
    result = searched(instance, ends, "ruin_recreate", iterations=3000, seed=seed)
    assert result.cost == optimum(instance, *ends)


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.usefixtures("never_exact")
@given(st.integers(2, 6), st.integers(1, 3), st.booleans(), ENDS, SEEDS, SHARES)
def test_the_search_on_points_reaches_small_optima(m, size, one_way, kind, seed, share):
    instance, _, ends = ruled(points(m, size, seed, one_way), kind, seed, share)
    result = searched(instance, ends, "ruin_recreate_on_points", iterations=1000, seed=seed)
    assert result.cost == pytest.approx(optimum(instance, *ends), rel=1e-8)


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.usefixtures("never_exact")
@given(
    st.sampled_from([8, 30, 90]),
    st.sampled_from(METHODS),
    st.sampled_from([1, 7, 200]),
    st.sampled_from([0.005, 0.05, 0.5]),
    ENDS,
    SEEDS,
)
def test_a_tour_obeys_the_rules_however_early_it_is_taken(m, method, effort, share, kind, seed):
    instance, _, ends = ruled(points(m, 1 + seed % 3, seed, seed % 2), kind, seed, share)
    result = searched(instance, ends, method, iterations=effort, seed=seed, threads=1 + seed % 2)
    assert result.cost == pytest.approx(instance.cost(result.tour, closed=ends[-1]))


@pytest.mark.slow
@pytest.mark.usefixtures("never_exact")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["", "s", "o", "ose"])
def test_the_search_agrees_with_the_programme_beyond_brute_force(method, kind):
    instance, _, ends = ruled(points(24, 2, 1), kind, 1, 0.25)
    start, end, closed = ends
    best = held_karp.optimal_tour(instance, find_ends(instance, start, end, not closed))
    found = searched(instance, ends, method, iterations=10_000)
    assert found.cost == pytest.approx(instance.cost(best, closed=closed))


@pytest.mark.parametrize("is_searched", [False, True])
@pytest.mark.parametrize("kind", ["", "os", "ose"])
@pytest.mark.parametrize("seed", range(5))
def test_rules_and_missing_edges_hold_together(seed, kind, is_searched, request):
    if is_searched:
        request.getfixturevalue("never_exact")
    free = points(6, 2, seed)
    tour, weights = random_tour(free, seed), free.matrix()
    is_missing = np.random.default_rng(seed).random(weights.shape) < 0.6
    is_missing[tour, np.roll(tour, -1)] = False
    sparse = gtsp_bench.from_matrix(np.where(is_missing, np.inf, weights), free.clusters)
    instance, _, ends = ruled(sparse, kind, seed, 0.3)
    found = searched(instance, ends, None, iterations=3000)
    assert found.cost == pytest.approx(optimum(instance, *ends))


def test_rules_let_more_clusters_be_solved_exactly():
    instance, _, _ = ruled(points(60, 2, 0), "", 0, 0.5)
    assert gtsp_bench.solve(instance).optimal


@given(SMALL, ENDS, SEEDS, SHARES)
def test_a_bound_is_valid_and_a_proof_is_true(instance, kind, seed, share):
    instance, tour, (start, end, closed) = ruled(instance, kind, seed, share)
    proof = BranchAndCut(instance, find_ends(instance, start, end, not closed), tour)
    proof.run(lambda: np.inf, lambda: None)
    best, cost = optimum(instance, start, end, closed), instance.cost(proof.tour, closed=closed)
    assert obeys(instance, proof.tour)
    assert proof.lower_bound <= best <= cost
    assert cost == best or not proof.is_proved


@pytest.mark.usefixtures("never_exact")
@pytest.mark.parametrize("method", METHODS)
def test_a_warm_start_is_never_lost_and_is_repaired_if_need_be(method):
    instance, _, ends = ruled(points(40, 3, 2), "o", 2, 0.03)
    good = searched(instance, ends, method, iterations=2000)
    assert searched(instance, ends, method, good.tour, iterations=1).cost <= good.cost
    with pytest.warns(UserWarning, match=r"breaks the rule that cluster .* so it is reordered"):
        searched(instance, ends, method, good.tour[::-1], iterations=1)


def test_a_callback_stops_a_search_with_a_tour_that_obeys():
    instance, _, _ = ruled(points(200, 2, 3), "", 3, 0.002)
    result = gtsp_bench.solve(instance, time_limit=600, callback=lambda progress: True)
    assert result.interrupted
    assert obeys(instance, result.tour)


def nested(parts):
    """Holes in parts, each a ring of eight points, and the rules that put the holes first."""
    angles, rng = np.arange(8) * np.pi / 4, np.random.default_rng(0)
    centres = np.repeat(rng.uniform(0, 100 * parts**0.5, (parts, 1, 2)), 2, axis=0)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    places = centres + np.tile([8, 25], parts)[:, None, None] * ring
    rules = np.arange(2 * parts).reshape(-1, 2)
    return places.reshape(-1, 2), np.repeat(np.arange(2 * parts), 8), rules


@pytest.mark.slow
def test_a_sheet_of_nested_contours_costs_little_more_and_gets_no_matrix():
    places, labels, rules = nested(320)
    instance = gtsp_bench.from_coordinates(places, labels, precedence=rules)
    assert choose_method(Request(instance, Ends(), Effort())) == "ruin_recreate_on_points"
    free = gtsp_bench.solve(gtsp_bench.from_coordinates(places, labels), iterations=10_000)
    assert gtsp_bench.solve(instance, iterations=20_000).cost < 1.1 * free.cost


@given(st.integers(2, 7), SEEDS, SHARES)
def test_the_reduced_rules_allow_the_same_orders_and_none_is_spare(m, seed, share):
    instance, _, _ = ruled(points(m, 1, seed), "", seed, share)

    def allowed(rules):
        orders = itertools.permutations(range(m))
        return [o for o in orders if all(o.index(a) < o.index(b) for a, b in rules)]

    reduced = Precedence(m, instance.precedence).reduced.rules.tolist()
    assert allowed(reduced) == allowed(instance.precedence)
    assert allowed(reduced[1:]) != allowed(reduced)


def on_a_line(rules, **options):
    places = [(0, 0), (1, 0), (2, 0), (3, 0)]
    return gtsp_bench.from_coordinates(places, list("abcd"), precedence=rules, **options)


def test_the_fingerprint_knows_the_constraints_and_not_their_wording():
    chain = [("a", "b"), ("b", "c")]
    marks = [fingerprint_of(on_a_line(rules)) for rules in (None, [], chain, [("b", "a")])]
    assert marks[0] == marks[1] != marks[2] != marks[3]
    assert marks[2] == fingerprint_of(on_a_line([("a", "c"), *chain[::-1]]))


def test_a_circle_is_refused_with_its_members():
    with pytest.raises(GtspError, match=r"circular: ('[bcd]' before ){3}'[bcd]'") as refused:
        on_a_line([("a", "b"), ("b", "c"), ("c", "d"), ("d", "b")])
    assert "'b' before 'c'" in str(refused.value)


@pytest.mark.parametrize("side", [{"start": "b"}, {"end": "a"}])
def test_an_end_that_contradicts_a_rule_is_refused(side):
    with pytest.raises(GtspError, match="contradicts the rule that 'a' comes before 'b'"):
        gtsp_bench.solve(on_a_line([("a", "b")]), **side)


def test_the_cost_of_a_tour_that_breaks_a_rule_is_refused():
    with pytest.raises(GtspError, match="breaks the rule that 'd' comes before 'a'"):
        on_a_line([("d", "a")]).cost([0, 1, 2, 3])


def test_rules_hold_with_a_position_as_the_start_and_with_visit_costs():
    instance = on_a_line([("d", "b")], visit_cost=[1, 1, 1, 1])
    result = gtsp_bench.solve(instance, start="at:-1,0", open_path=True)
    assert result.cost == 4 + 2 + 4
    assert result.tour[-1] == 1


def test_rules_hold_on_roads_where_passing_is_not_visiting():
    street = np.where(np.abs(np.subtract.outer(range(5), range(5))) == 1, 1, np.inf)
    instance = gtsp_bench.from_matrix(street, [[0], [2], [4]], revisit=True, precedence=[(2, 1)])
    result = gtsp_bench.solve(instance, start=0, open_path=True)
    assert (result.tour, result.cost) == ([0, 2, 1], 6)


@pytest.mark.parametrize("heuristic", ["NN", "2o_G", "CO+Ins_B"])
def test_the_papers_heuristics_refuse_rules(heuristic):
    with pytest.raises(GtspError, match="cannot obey precedence"):
        gtsp_bench.run(on_a_line([("a", "b")]), heuristic)


@pytest.mark.usefixtures("never_exact")
def test_a_method_that_cannot_obey_is_refused():
    with pytest.raises(GtspError, match="memetic cannot obey precedence"):
        searched(on_a_line([("a", "b")]), (None, None, True), "memetic")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["", "ose"])
def test_one_rule_costs_a_large_instance_next_to_nothing(kind):
    free = random_points(3000)
    instance, _, ends = ruled(free, kind, 0, 0)
    start, end, closed = ends
    best = gtsp_bench.solve(free, iterations=6000, start=start, end=end, open_path=not closed)
    assert searched(instance, ends, None, iterations=30_000).cost < 1.01 * best.cost


@given(instances(3, 9, ("plane", "ties", "wild")), ENDS, SEEDS, SHARES)
def test_a_repaired_tour_obeys_the_rules_and_keeps_the_ends(instance, kind, seed, share):
    instance, _, (start, end, closed) = ruled(instance, kind, seed, share)
    ends = find_ends(instance, start, end, not closed)
    free = ends.impose(instance.cluster_of, random_tour(instance, seed + 1))
    tour = RelaxedStart(Request(instance, ends, Effort()), None, None)._repaired(free.tolist())
    assert obeys(instance, tour)
    assert ends.fit(tour)
    assert sorted(instance.cluster_of[tour]) == list(range(instance.m))
