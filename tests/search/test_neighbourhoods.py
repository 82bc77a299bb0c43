"""Users' neighbourhoods against brute force. The test command runs these with bounds checking."""

import functools
import itertools
import random
import runpy

import pytest
from brute_force import cycle_cost, instances, random_tour, reselected_cost
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import gtsp_bench
from gtsp_bench.search.heuristics.names import STRATEGIES
from gtsp_bench.search.heuristics.registry import ADAPTATIONS

pytestmark = [pytest.mark.kernels, pytest.mark.slow]
seeds = st.integers(0, 10**6)
strategies = st.sampled_from(STRATEGIES)
EXAMPLES = runpy.run_path(ROOT / "configs" / "studies" / "neighbourhoods.py")


def random_neighbourhood(seed, wraps=True):
    """Families of moves whose cuts slide up or down, in turn or interleaved; and lone moves.

    If it wraps, it is the same at every x, so that it does not matter where a tour begins.
    """

    def family(rng, longest):
        count = rng.randint(1, min(3, longest))
        order = rng.sample(range(count), count)
        directions = [rng.choice([1, -1]) for _ in order]
        cuts = sorted(rng.sample(range(1, min(longest, rng.choice([4, 99])) + 1), count))
        slides = [rng.random() < 0.5 for _ in cuts]
        moves = []
        for step in range(rng.choice([1, 99, 99])):
            ends = [0, *(cut + step * slide for cut, slide in zip(cuts, slides, strict=True))]
            if ends == sorted(set(ends)) and ends[-1] <= longest and (any(slides) or not step):
                pieces = [(a + 1, b) for a, b in itertools.pairwise(ends)]
                moves.append([pieces[i][::way] for i, way in zip(order, directions, strict=True)])
        return moves[:: rng.choice([1, -1])]

    def moves(m, x):
        rng = random.Random(seed)
        longest = m - 1 if wraps else m - 1 - x
        families = [family(rng, longest) for _ in range(rng.randint(1, 4)) if longest]
        turns = itertools.zip_longest(*families) if rng.random() < 0.5 else families
        for move in filter(None, itertools.chain(*turns)):
            yield tuple((x + first, x + last) for first, last in move)

    return moves


def made(tour, x, move):
    """The tour after a move, and the vertices at its cut edges."""
    twice = tour + tour
    stretch = []
    for first, last in move:
        stretch += twice[first : last + 1] if first <= last else twice[last : first + 1][::-1]
    ends = {twice[p] for p in (x, x + len(stretch) + 1, *itertools.chain(*move))}
    result = list(tour)
    for position, vertex in enumerate(stretch, x + 1):
        result[position % len(tour)] = vertex
    return result, ends


def search(instance, function, variant, **options):
    return gtsp_bench.run(instance, f"Own_{variant}", neighbourhoods={"Own": function}, **options)


@pytest.mark.parametrize("variant", ADAPTATIONS)
@given(instances(most_m=16), seeds, strategies, st.data())
def test_every_adaptation_ends_in_a_true_local_minimum(variant, instance, seed, strategy, data):
    function = data.draw(st.sampled_from([random_neighbourhood(seed)] * 3 + [EXAMPLES["or_opt"]]))
    start, weights = random_tour(instance, seed), instance.matrix()
    result = search(instance, function, variant, initial=start, strategy=strategy)
    tour = result.tour
    costs = [instance.cost(tour)]
    if variant.startswith("G") or "co" in variant:
        costs.append(reselected_cost(instance, weights, tour, tour))
    for x in range(instance.m):
        for neighbour, ends in (made(tour, x, move) for move in function(instance.m, x)):
            free = {"B": (), "L": ends, "G": tour}[variant[0]]
            costs.append(reselected_cost(instance, weights, neighbour, free))
    assert result.cost == min(costs) <= instance.cost(start)
    assert variant != "B" or set(tour) == set(start)


@given(instances(least_m=10, most_m=30), seeds, strategies)
def test_moves_are_tried_in_the_order_of_the_list(instance, seed, strategy):
    function, weights = random_neighbourhood(seed, wraps=False), instance.matrix()
    start = tour = random_tour(instance, seed)
    cost = functools.partial(cycle_cost, weights)
    x = idle = 0
    count = 1 + max((x for x in range(instance.m) if any(function(instance.m, x))), default=0)
    while idle < count:
        groups = [(x + k) % count for k in range(count if strategy == "best" else 1)]
        found = [made(tour, at, move)[0] for at in groups for move in function(instance.m, at)]
        better = [neighbour for neighbour in found if cost(neighbour) < cost(tour)]
        if better and strategy == "best":
            tour, x, idle = min(better, key=cost), groups[-1], 0
        elif better:
            tour, idle = better[0], 0
        else:
            x, idle = (x + 1) % count, idle + len(groups)
    result = search(instance, function, "B", initial=start, strategy=strategy).tour
    at = result.index(tour[0])
    assert result[at:] + result[:at] == tour


@pytest.mark.parametrize("variant", ["G", "G_fast", "G_nobound"])
@given(instances(least_m=10, most_m=30), seeds, strategies)
def test_every_global_search_returns_the_naive_one_s_tour(variant, instance, seed, strategy):
    function = random_neighbourhood(seed)
    options = {"initial": random_tour(instance, seed), "strategy": strategy}
    naive = search(instance, function, "G_naive", **options)
    assert search(instance, function, variant, **options).tour == naive.tour


def reversals(m, x):
    return [[(y, x + 1)] for y in range(x + 2, m - (x == 0))]


def exchanges(m, x):
    return [[(y + 1, z), (x + 1, y)] for y, z in itertools.combinations(range(x + 1, m), 2)]


@pytest.mark.parametrize("variant", ["B", "G"])
@given(instances(least_m=3, most_m=40), seeds, strategies)
def test_2_opt_and_3_opt_as_functions_make_the_built_in_tours(variant, instance, seed, strategy):
    options = {"initial": random_tour(instance, seed), "strategy": strategy}
    function, family = (reversals, "2o") if instance.is_symmetric else (exchanges, "3o")
    expected = gtsp_bench.run(instance, f"{family}_{variant}", **options).tour
    assert search(instance, function, variant, **options).tour == expected
