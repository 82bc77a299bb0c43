"""Choosing each cluster's vertex for the assignment problem, by belief propagation."""

import numpy as np
import pytest
from brute_force import ENDS, instances, random_tour, some_ends
from hypothesis import given
from hypothesis import strategies as st
from restatements import draw
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

import gtsp_bench
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import find_ends
from gtsp_bench.solver.assignment.vertex_selection import VertexSelection
from gtsp_bench.solver.running.call_budget import Budget


@pytest.mark.kernels
@given(instances(least_m=2), ENDS, st.integers(0, 999))
def test_a_draw_has_an_allowed_vertex_of_each_cluster(instance, kind, seed):
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    problem = CycleProblem.of(instance, find_ends(instance, start, end, not closed))
    selection = VertexSelection(problem, np.random.default_rng(seed))
    vertices = selection.draw(100, Budget())
    assert problem.cluster_of[vertices].tolist() == list(range(problem.m))


def linear_bound(instance):
    """Each cluster is left once, and each vertex as much as it is entered."""
    owner = instance.cluster_of
    tails, heads = np.nonzero(owner[:, None] != owner)
    edges = np.arange(len(tails))
    leaving, entering, visits = (
        coo_array((np.ones(len(edges)), (rows, edges))) for rows in (tails, heads, owner[tails])
    )
    sides = np.append(np.zeros(instance.n), np.ones(instance.m))
    weights = instance.matrix()[tails, heads]
    return linprog(weights, A_eq=vstack((leaving - entering, visits)), b_eq=sides).fun


@pytest.mark.slow
@pytest.mark.parametrize("is_reversed", [False, True])
def test_clusters_of_moves_end_near_the_linear_bound(is_reversed):
    instance = draw(("clusters", "moves"), 120, seed=5).instance()
    if is_reversed:  # The clusters are then compact where their visits end, not where they begin.
        instance = gtsp_bench.from_matrix(instance.matrix().T, instance.cluster_of)
    assert 1 <= gtsp_bench.solve(instance, iterations=3000).cost / linear_bound(instance) < 1.08


@pytest.mark.slow
def test_compact_clusters_keep_their_effort_for_the_crossover(named):
    instance = named("89rbg443")
    assert np.mean([gtsp_bench.solve(instance, seed=seed).cost for seed in range(3)]) < 1.007 * 632
