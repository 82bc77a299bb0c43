"""Solving by regions, forced on for instances small enough to check."""

import numpy as np
import pytest
from brute_force import ENDS, random_tour
from hypothesis import given
from hypothesis import strategies as st

import gtsp_bench
from gtsp_bench.model import clustering
from gtsp_bench.solver import choice, driver
from gtsp_bench.solver.regions import region, search

KINDS = ["plane", "space", "globe", "strokes", "one-way", "large clusters"]
KINDS += ["matrix", "stroke matrix"]


@pytest.fixture(autouse=True)
def small_regions(monkeypatch, never_exact):
    monkeypatch.setattr(driver, "suits_regions", lambda instance, seconds: True)
    monkeypatch.setattr(search, "_SIZE", 15)
    monkeypatch.setattr(region, "MOST_VERTICES", 90)


def make(kind, m, seed):
    if kind.endswith("matrix"):
        points = make("plane" if kind == "matrix" else "strokes", m, seed)
        return gtsp_bench.from_matrix(points.matrix(), points.clusters)
    rng = np.random.default_rng(seed)
    size = {"strokes": 2, "large clusters": 12}.get(kind, 3)
    axes = 3 if kind == "space" else 2
    points = rng.uniform(-80, 80, (m, 1, axes)) + rng.normal(0, 2, (m, size, axes))
    exits = {"strokes": points[:, ::-1], "one-way": points + rng.normal(0, 2, points.shape)}.get(
        kind
    )
    return gtsp_bench.from_coordinates(
        points.reshape(-1, axes),
        np.repeat(np.arange(m), size),
        metric="haversine" if kind == "globe" else "euclidean",
        exits=None if exits is None else exits.reshape(-1, axes),
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ends", [{}, {"open_path": True}, {"start": 3, "end": 40}])
def test_regions_come_close_to_a_search_of_the_whole(kind, ends, monkeypatch):
    instance = make(kind, 60, 0)
    monkeypatch.setattr(search, "_SIZE", 40 if "stroke" in kind else 25)
    by_regions = gtsp_bench.solve(instance, iterations=8000, **ends)
    monkeypatch.undo()
    allowance = 1.05 if ends.get("open_path") else 1.03
    assert by_regions.cost <= allowance * gtsp_bench.solve(instance, **ends).cost


@pytest.mark.kernels
@given(
    st.sampled_from(KINDS),
    st.integers(2, 70),
    ENDS,
    st.integers(1, 400),
    st.integers(1, 2),
)
def test_any_budget_keeps_the_ends_and_never_worsens_the_initial_tour(
    kind, m, ends, iterations, threads
):
    instance = make(kind, m, iterations)
    initial = random_tour(instance, m)
    options = {"start": initial[0]} if "s" in ends else {}
    options |= {"end": initial[-1]} if "e" in ends else {}
    options |= {"open_path": "o" in ends, "iterations": iterations, "threads": threads}
    cold, warm = (gtsp_bench.solve(instance, initial=tour, **options) for tour in (None, initial))
    assert warm.cost <= instance.cost(initial, closed="o" not in ends) * (1 + 1e-12)
    for tour in (cold.tour, warm.tour):
        assert options.get("start", tour[0]) == tour[0]
        assert options.get("end", tour[-1]) == tour[-1]


def test_an_iteration_limit_a_seed_and_a_thread_count_fix_the_tour():
    instance = make("plane", 300, 0)
    tours = [gtsp_bench.solve(instance, iterations=3000, threads=3, seed=s).tour for s in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


def test_points_that_coincide():
    instance = gtsp_bench.from_coordinates(np.ones((80, 2)), "each")
    assert gtsp_bench.solve(instance).cost == 0


def test_large_instances_need_no_matrix_and_small_ones_use_theirs(monkeypatch):
    monkeypatch.undo()
    points = np.random.default_rng(0).uniform(0, 1, (150_000, 2))
    instance = gtsp_bench.from_coordinates(points, "each")
    # A tour of n random points is about 0.7124 times the root of n long.
    assert gtsp_bench.solve(instance, iterations=1).cost < 1.6 * 0.7124 * len(points) ** 0.5
    assert not choice.suits_regions(make("plane", 300, 0), None)
    assert choice.suits_regions(make("matrix", 900, 0), None)
    assert choice.suits_regions(make("stroke matrix", 300, 0), None)


@given(
    st.integers(0, 999),
    st.sampled_from(["EUC_2D", "ATT", "MAX_2D", "GEO", "haversine", "manhattan"]),
)
def test_clustering_by_an_index_is_clustering_by_brute_force(seed, metric):
    points = np.random.default_rng(seed).integers(-60, 60, (150, 2))
    expected = gtsp_bench.from_coordinates(points, "auto", metric=metric).cluster_of
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clustering, "_FEW_POINTS", 0)
        assert np.array_equal(
            gtsp_bench.from_coordinates(points, "auto", metric=metric).cluster_of, expected
        )
