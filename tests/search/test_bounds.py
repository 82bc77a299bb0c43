"""No lower bound exceeds the true value, and the paper's theorems on Swap hold."""

import itertools
import random

import numpy as np
import pytest
from brute_force import best_neighbour, instances, random_tour, reselected_cost
from hypothesis import given
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.kernels.graph import graph_of, integers, original_vertices
from gtsp_bench.kernels.jit import bind
from gtsp_bench.search.bounds import link, lower_bound
from gtsp_bench.search.heuristics.registry import HEURISTICS, Setting
from gtsp_bench.search.neighbourhoods.insertion import relocation
from gtsp_bench.search.neighbourhoods.swap import swap
from gtsp_bench.search.neighbourhoods.three_opt import exchange
from gtsp_bench.search.neighbourhoods.two_opt import turn
from gtsp_bench.search.route import adopt, new_route

pytestmark = pytest.mark.kernels


def probe(graph, route, adaptation, start, move, found, removed, place):
    adopt(graph, route, start, 0)
    adaptation.begin(graph, route)
    bounds = adaptation.bounds
    found[0] = adaptation.evaluate(graph, route, move, 1 << 60)
    if removed < 0:
        found[1] = lower_bound(graph, bounds, move)
    else:
        found[1] = adaptation.removal_bound(graph, route, removed) + bounds.splice[place]
        found[1] += link(bounds, 0, place, removed) + link(bounds, 0, removed, place + 1)


def moves(m, sides):
    """Each with the positions of an insertion, which has a bound of its own."""
    for x, y in itertools.combinations(range(m), 2):
        yield swap(m, x, y), -1, -1
        yield from ((turn(x, y, side), -1, -1) for side in range(sides) if y > x + 1)
        yield from ((exchange(x, y, z), -1, -1) for z in range(y + 1, m))
    for p, q in itertools.permutations(range(m), 2):
        if q != (p - 1) % m:
            yield relocation(m, p, q), p, q


def moved(tour, move):
    middle = []
    for first, last in move.pieces[: move.piece_count]:
        middle += tour[first : last + 1] if first <= last else tour[last : first + 1][::-1]
    result = tour[: move.before + 1] + middle + tour[move.after :]
    return result[::-1] if move.side else result


def freed(move):
    ends = [move.before, move.after, *itertools.chain(*move.pieces)]
    return [position for bit, position in enumerate(ends) if move.reselected >> bit & 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Ins_B", "Ins_L_full", "Ins_G", "Ins_G_fast"])
@given(instances(least_m=3, most_m=9), st.integers(0, 1000))
def test_costs_are_exact_and_bounds_are_below_them(name, instance, seed):
    graph, original, weights = graph_of(instance), original_vertices(instance), instance.matrix()
    route, found = new_route(graph), integers(2)
    adaptation = HEURISTICS[name].new(Setting(graph, route, False, 0, original)).adaptation
    start = np.argsort(original)[random_tour(instance, seed)]
    candidates = list(moves(graph.m, len(graph.weights)))
    random.Random(seed).shuffle(candidates)
    for move, removed, place in candidates[:25]:
        bind(probe, graph, route, adaptation, start, move, found)(removed, place)
        tour = original[route.vertices[:-1]].tolist()
        free = {"B": (), "L": {tour[p % graph.m] for p in freed(move)}, "G": tour}[name[4]]
        cost, bound = found
        assert bound <= cost == reselected_cost(instance, weights, moved(tour, move), free)


@pytest.mark.slow
@given(instances(symmetric=[True]), st.integers(0, 1000))
def test_theorem_5_a_2opt_minimum_is_a_swap_minimum(instance, seed):
    result = gtsp_bench.run(instance, "2o_B", initial=random_tour(instance, seed))
    assert best_neighbour(instance, result.tour, "Swap", "B") == result.cost
    assert gtsp_bench.run(instance, "Swap_B", initial=result.tour).tour == result.tour


@pytest.mark.slow
def test_theorem_6_a_global_2opt_minimum_need_not_be_a_local_swap_minimum():
    # The paper's figure: vertices 1 to 8 in a ring, with 7' just inside 3 and 3' just inside 7.
    ring = [(0, 0), (20, 30), (30, 30), (40, 30), (60, 0), (40, -30), (30, -30), (20, -30)]
    clusters = [[0], [1], [2, 8], [3], [4], [5], [6, 9], [7]]
    points = 100 * np.array([*ring, (30, -20), (30, 20)])
    instance = gtsp_bench.from_coordinates(points, clusters, metric="EUC_2D")
    tour = [0, 1, 9, 3, 4, 5, 8, 7]
    assert best_neighbour(instance, tour, "2o", "G") == instance.cost(tour)
    assert gtsp_bench.run(instance, "2o_G", initial=tour).tour == tour
    for name in ("Swap_L", "Swap_G"):
        assert gtsp_bench.run(instance, name, initial=tour).tour == list(range(8))
