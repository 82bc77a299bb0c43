"""The potentials by which beam search reduces the weights."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtsp_bench.solver.beam.balancing import TEMPERATURE, balanced_potentials


def reduced(weights, owners):
    leaving, entering = balanced_potentials(weights, owners)
    return weights - leaving[:, None] - entering


@given(st.integers(0, 999), st.sampled_from([1, 2, 1000]), st.sampled_from([0, 1e9]))
def test_every_tour_changes_by_the_same_amount(seed, values, penalty):
    rng = np.random.default_rng(seed)
    owners = np.arange(9) % 4
    weights = rng.integers(values, size=(9, 9)) + penalty * (rng.random((9, 9)) < 0.5)
    change = reduced(weights.astype(float), owners) - weights
    choices = itertools.product(*(np.flatnonzero(owners == cluster) for cluster in range(4)))
    tours = np.array([tour for choice in choices for tour in itertools.permutations(choice)])
    totals = change[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    assert np.ptp(totals) <= 1e-12 * (1 + np.abs(weights).max())


def test_the_likely_edges_leave_each_cluster_once_and_each_vertex_as_often_as_they_enter_it():
    weights = np.random.default_rng(0).random((16, 16))
    owners = np.arange(16) // 2
    ranked = np.sort(weights, axis=1)
    temperature = TEMPERATURE * np.median(ranked[:, 3] - ranked[:, 0])
    shares = np.exp(-reduced(weights, owners) / temperature)
    assert shares.sum(axis=1) == pytest.approx(shares.sum(axis=0), abs=0.02)
    assert np.bincount(owners, shares.sum(axis=1)) == pytest.approx(1, abs=0.02)
