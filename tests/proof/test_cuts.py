"""Every kind of cut, against all tours of small instances."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.model.ends import Ends
from gtsp_bench.proof.branch_and_cut.blossoms import violated_blossoms
from gtsp_bench.proof.branch_and_cut.cuts import (
    Fractional,
    coefficients,
    subtour_cut,
    violations,
    weighted_coefficients,
)
from gtsp_bench.proof.branch_and_cut.parity import parity_cut
from gtsp_bench.proof.branch_and_cut.subtours import violated_fans, violated_subtours
from gtsp_bench.proof.branch_and_cut.support import Support
from gtsp_bench.proof.branch_and_cut.zero_half import violated_parity_cuts
from gtsp_bench.proof.dense import DenseProblem

pytestmark = pytest.mark.kernels

SIZES = st.lists(st.integers(1, 3), min_size=3, max_size=6)
SEEDS = st.integers(0, 9999)


def problem_of(sizes, is_symmetric, rng):
    weights = rng.integers(1, 100, (sum(sizes),) * 2)
    if is_symmetric:
        weights = weights + weights.T
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return DenseProblem(gtsp_bench.from_matrix(weights, owners), Ends())


def all_tours(problem):
    choices = itertools.product(*(range(a, b) for a, b in itertools.pairwise(problem.starts)))
    orders = [(0, *rest) for rest in itertools.permutations(range(1, problem.m))]
    return np.array(list(choices))[:, orders].reshape(-1, problem.m)


def least_slack(cut, tours):
    n = len(cut.marks)
    table = coefficients(cut.marks[:, None].copy(), *np.divmod(np.arange(n * n), n)).reshape(n, n)
    of_edges = table[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    return (of_edges + cut.of_vertices[tours].sum(axis=1) - cut.least).min()


def point_of(problem, tails, heads, x):
    amounts = np.zeros((problem.n, problem.n))
    np.add.at(amounts, (tails, heads), x)
    if problem.is_symmetric:
        amounts = np.triu(amounts + amounts.T)
    y = (amounts.sum(axis=0) + amounts.sum(axis=1)) / 2
    tails, heads = map(np.ascontiguousarray, np.nonzero(amounts))
    return Fractional(tails, heads, amounts[tails, heads], y)


def mixture_of_cycles(problem, rng):
    """Cycles that pass each cluster twice or thrice in all, with a half or a third of each edge."""
    times = rng.integers(1, 4)
    clusters = np.repeat(np.arange(problem.m), times)
    visits = rng.integers(problem.starts[clusters], problem.starts[clusters + 1])
    following = rng.permutation(len(visits))
    while np.any(clusters[following] == clusters):
        following = rng.permutation(len(visits))
    return point_of(problem, visits, visits[following], 1 / times)


def two_triangles(problem, rng):
    """Six clusters: two triangles of half edges, and whole edges from one to the other."""
    a, b, c, d, e, f = rng.permutation(rng.integers(problem.starts[:-1], problem.starts[1:]))
    tails = [a, b, c, d, e, f, a, b, c, d, e, f]
    heads = [b, c, a, e, f, d, d, e, f, a, b, c]
    return point_of(problem, tails, heads, 0.5)


def cuts_by_kind(problem, point, rng):
    support = Support(problem, point)
    sets = violated_subtours(support, rng.permutation(problem.m).tolist())
    return {
        "fan": [subtour_cut(problem, within) for within in violated_fans(support)],
        "inside": [subtour_cut(problem, within) for within in sets],
        "border": [subtour_cut(problem, within, on_border=True) for within in sets],
        "blossom": list(violated_blossoms(support)),
        "parity": list(violated_parity_cuts(support, sets, rng)),
    }


@given(SIZES, st.booleans(), SEEDS)
def test_no_cut_that_is_found_cuts_off_a_tour(sizes, is_symmetric, seed):
    rng = np.random.default_rng(seed)
    problem = problem_of(sizes, is_symmetric, rng)
    tours = all_tours(problem)
    point = mixture_of_cycles(problem, rng)
    for kind, cuts in cuts_by_kind(problem, point, rng).items():
        assert all(least_slack(cut, tours) >= 0 for cut in cuts), kind
        assert np.all(violations(cuts, point) > 0), kind


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_those_mixtures_give_cuts_of_every_kind(is_symmetric):
    counts = Counter()
    rng = np.random.default_rng(0)
    for _ in range(100):
        problem = problem_of([2, 1, 2, 3, 1, 2], is_symmetric, rng)
        found = cuts_by_kind(problem, mixture_of_cycles(problem, rng), rng)
        counts.update({kind: len(cuts) for kind, cuts in found.items()})
    assert min(counts.values()) > 0, counts


@given(st.lists(st.integers(1, 2), min_size=6, max_size=6), st.booleans(), SEEDS)
def test_only_a_blossom_cuts_off_two_triangles(sizes, is_symmetric, seed):
    rng = np.random.default_rng(seed)
    problem = problem_of(sizes, is_symmetric, rng)
    point = two_triangles(problem, rng)
    found = cuts_by_kind(problem, point, rng)
    assert found["fan"] == found["inside"] == []
    for kind in ("blossom", "parity"):
        assert violations(found[kind], point).max() == pytest.approx(1)
        assert {least_slack(cut, all_tours(problem)) for cut in found[kind]} == {0}


@given(SIZES, st.booleans(), SEEDS, st.integers(0, 7))
def test_any_handle_with_any_teeth_gives_a_valid_cut(sizes, is_symmetric, seed, count):
    rng = np.random.default_rng(seed)
    problem = problem_of(sizes, is_symmetric, rng)
    teeth = rng.random((count, problem.n)) < 0.4
    for tooth in teeth:
        inside, outside = rng.permutation(problem.m)[:2]
        tooth[problem.members(inside)] = True
        tooth[problem.members(outside)] = False
    support = Support(problem, mixture_of_cycles(problem, rng))
    cut = parity_cut(support, rng.random(problem.n) < 0.5, list(teeth))
    assert least_slack(cut, all_tours(problem)) >= 0


@given(st.lists(st.integers(1, 2), min_size=3, max_size=6), st.booleans(), SEEDS)
def test_a_subtour_is_found_whenever_a_set_is_violated(sizes, is_symmetric, seed):
    rng = np.random.default_rng(seed)
    problem = problem_of([1, *sizes[1:]], is_symmetric, rng)
    point = mixture_of_cycles(problem, rng)
    sets = np.array(list(itertools.product([False, True], repeat=problem.n)))
    has_whole, lacks_whole = (
        np.logical_and.reduceat(side, problem.starts[:-1], axis=1).any(axis=1)
        for side in (sets, ~sets)
    )
    borders = (sets[:, point.tails] != sets[:, point.heads]) @ point.x
    least = borders[has_whole & lacks_whole].min()
    found = violations(cuts_by_kind(problem, point, rng)["border"], point)
    assert found.max(initial=0) == pytest.approx(2 - least, abs=1e-9)


@given(SEEDS)
def test_coefficients_follow_their_definition(seed):
    rng = np.random.default_rng(seed)
    marks = rng.integers(2**32, size=(6, 5), dtype=np.uint32)
    marks[rng.random(marks.shape) < 0.4] = 0
    tails, heads = rng.integers(6, size=(2, 20))
    crosses = (marks[tails] ^ marks[heads]).astype(int) % 2
    teeth = np.bitwise_count((marks[tails] & marks[heads]) >> 1)
    expected = crosses - 2 * ((crosses + teeth) // 2)
    weights = rng.normal(size=5)
    assert np.array_equal(coefficients(marks, tails, heads), expected)
    assert weighted_coefficients(marks, weights, tails, heads) == pytest.approx(expected @ weights)
