"""The decomposition, forced on for instances small enough to check."""

import numpy as np
import pytest
from brute_force import ENDS, random_tour
from hypothesis import given
from hypothesis import strategies as st
from support import method_for, stroke_choices

import gtsp_bench
from gtsp_bench.model import clustering
from gtsp_bench.model.ends import find_ends
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve

KINDS = ["plane", "space", "globe", "strokes", "one-way", "large clusters"]
KINDS += ["matrix", "stroke matrix", "stroke choices"]

pytestmark = pytest.mark.usefixtures("never_exact")


def decompose(instance, size=15, initial=None, start=None, end=None, open_path=False, **effort):
    small = DecompositionParameters(size=size, whole_level=5 * size, most_vertices=90)
    parameters = Parameters(method="decomposition", decomposition=small)
    ends = find_ends(instance, start, end, open_path)
    return solve(Request(instance, ends, Effort(**effort), parameters), initial).result


def make(kind, m, seed):
    if kind.endswith("matrix"):
        points = make("plane" if kind == "matrix" else "strokes", m, seed)
        return gtsp_bench.from_matrix(points.matrix(), points.clusters)
    if kind == "stroke choices":
        return stroke_choices(m, 2, seed, dearest_visit=2)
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ends", "kinds"),
    [({}, KINDS), ({"open_path": True}, KINDS[::3]), ({"start": 3, "end": 40}, KINDS[::2])],
)
def test_it_comes_close_to_a_search_of_the_whole(ends, kinds):
    """Single runs with free ends have outliers, so those are judged on a mean over seeds."""
    seeds, ratios = range(4 if ends.get("open_path") else 1), []
    for kind in kinds:
        instance, size = make(kind, 60, 0), 40 if "stroke" in kind else 25
        costs = [decompose(instance, size, iterations=8000, seed=s, **ends).cost for s in seeds]
        ratios.append(np.mean(costs) / gtsp_bench.solve(instance, **ends).cost)
    assert np.mean(ratios) < 1.015
    assert max(ratios) < 1.03


@pytest.mark.slow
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
    cold, warm = (decompose(instance, initial=tour, **options) for tour in (None, initial))
    assert warm.cost <= instance.cost(initial, closed="o" not in ends) * (1 + 1e-12)
    for tour in (cold.tour, warm.tour):
        assert options.get("start", tour[0]) == tour[0]
        assert options.get("end", tour[-1]) == tour[-1]


def test_an_iteration_limit_a_seed_and_a_thread_count_fix_the_tour():
    instance = make("plane", 300, 0)
    tours = [decompose(instance, iterations=3000, threads=3, seed=s).tour for s in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


@pytest.mark.parametrize("ends", [{}, {"start": 0}, {"end": 599}, {"start": 0, "end": 599}])
def test_a_path_along_a_row_of_clumps_does_not_come_back(ends):
    centres = np.column_stack((np.arange(600) // 50, np.zeros(600)))
    points = centres + np.random.default_rng(0).normal(0, 1e-4, centres.shape)
    instance = gtsp_bench.from_coordinates(points, "each")
    assert decompose(instance, open_path=True, iterations=2000, **ends).cost < 11.2


@pytest.mark.parametrize("spread", [0, 1], ids=["star", "hatching"])
def test_the_first_tour_draws_long_strokes_there_and_back(spread):
    """Their ends are 1 apart or less, and they are 10,000 long."""
    rows = np.arange(400)
    left, right = (
        np.column_stack((np.full(400, x), y)) for x, y in ((0, spread * rows), (1e4, rows))
    )
    ends = np.stack((left, right), axis=1)
    instance = gtsp_bench.from_coordinates(
        ends.reshape(-1, 2), np.repeat(rows, 2), exits=ends[:, ::-1].reshape(-1, 2)
    )
    assert decompose(instance, open_path=True, iterations=1).cost < 15_000


def test_points_that_coincide():
    instance = gtsp_bench.from_coordinates(np.ones((80, 2)), "each")
    assert decompose(instance).cost == 0


@pytest.mark.slow
def test_large_instances_need_no_matrix_and_small_ones_use_theirs():
    points = np.random.default_rng(0).uniform(0, 1, (150_000, 2))
    instance = gtsp_bench.from_coordinates(points, "each")
    # A tour of n random points is about 0.7124 times the root of n long.
    assert gtsp_bench.solve(instance, iterations=1).cost < 1.6 * 0.7124 * len(points) ** 0.5
    assert method_for(make("plane", 300, 0)) == "memetic"
    assert method_for(make("matrix", 900, 0)) == "decomposition"
    assert method_for(make("stroke matrix", 300, 0)) == "decomposition"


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
