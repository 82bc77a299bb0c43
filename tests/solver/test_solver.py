"""The solver, against brute force and GTSPLIB. Effort is in iterations, never in time."""

import numpy as np
import pytest
from brute_force import ENDS, instances, optimum, random_tour, some_ends
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    DATA,
    EXAMPLES,
    ROOT,
    as_json,
    method_for,
    method_named,
    needs_data,
    random_points,
    refusal,
)

import gtsp_bench
from gtsp_bench.kernels.graph import graph_of
from gtsp_bench.library import catalogue
from gtsp_bench.model.ends import Ends
from gtsp_bench.proof import held_karp
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.method import Solution
from gtsp_bench.solver.operators.construction import (
    NEAREST_NEIGHBOUR,
    RANDOM_INSERTION,
    Constructor,
)
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.planning import choice
from gtsp_bench.solver.planning.solver_plan import MAIN_METHODS
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve

pytestmark = pytest.mark.usefixtures("never_exact")


@pytest.fixture(params=["memetic", "ruin_recreate"])
def each_method(request, monkeypatch):
    """Ruin and recreate takes four clusters or more."""
    forced = request.param
    monkeypatch.setattr(
        choice, "choose_method", lambda r: forced if r.instance.m >= 4 else "memetic"
    )
    return forced


@pytest.mark.slow
@pytest.mark.kernels
@settings(max_examples=250)
@given(st.data(), ENDS, st.integers(0, 99))
def test_small_instances_reach_their_optimum(each_method, data, kind, seed):
    # Ruin and recreate needs the triangle inequality to be this sure, and is not chosen without.
    kinds = ["plane"] if each_method == "ruin_recreate" else ["plane", "ties", "wild"]
    instance = data.draw(instances(most_m=6, kinds=kinds))
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    result = gtsp_bench.solve(instance, start=start, end=end, open_path=not closed, seed=seed)
    stops = result.tour + result.tour[: closed and instance.m > 1]
    assert result.cost == instance.matrix()[stops[:-1], stops[1:]].sum()
    assert result.cost == optimum(instance, start, end, closed)
    assert start in (None, result.tour[0])
    assert end in (None, result.tour[-1])


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.usefixtures("each_method")
@given(instances(least_m=2, most_m=45), st.integers(1, 300), st.integers(0, 99))
def test_any_budget_keeps_the_ends_and_never_worsens_the_initial_tour(instance, iterations, seed):
    initial = random_tour(instance, seed)
    closed = gtsp_bench.solve(instance, iterations=iterations, initial=initial)
    assert closed.cost <= instance.cost(initial)
    ends = {"start": initial[0], "end": initial[-1]}
    path = gtsp_bench.solve(instance, iterations=iterations, **ends)
    assert (path.tour[0], path.tour[-1]) == (initial[0], initial[-1])
    assert gtsp_bench.solve(instance, iterations=1, initial=path.tour, **ends).cost <= path.cost


@pytest.mark.usefixtures("each_method")
@given(instances(most_m=6, kinds=["huge"]), st.sampled_from([1, 1e-20]), st.booleans())
def test_huge_and_real_weights(instance, scale, closed):
    scaled = gtsp_bench.from_matrix(instance.matrix() * scale, instance.clusters)
    tour = gtsp_bench.solve(scaled, start=0, open_path=not closed).tour
    assert instance.cost(tour, closed=closed) == optimum(instance, 0, None, closed)


@pytest.mark.usefixtures("each_method")
def test_fixed_ends_outrank_forbidden_edges():
    weights = np.full((5, 5), np.inf)
    weights[range(4), range(1, 5)] = 1
    with pytest.warns(gtsp_bench.GtspWarning, match="missing edges"):
        tour = gtsp_bench.solve(gtsp_bench.from_matrix(weights, range(5)), start=4, end=0).tour
    assert tour == [4, 1, 2, 3, 0]


@pytest.mark.usefixtures("each_method")
def test_a_seed_fixes_the_tour_and_more_threads_are_no_worse():
    instance = random_points(1500)
    one, again, other = (gtsp_bench.solve(instance, iterations=60, seed=s) for s in (1, 1, 2))
    assert one.tour == again.tour != other.tour
    two = [gtsp_bench.solve(instance, iterations=60, seed=1, threads=2) for _ in range(2)]
    assert two[0].tour == two[1].tour
    assert two[0].cost <= one.cost


@pytest.mark.slow
@pytest.mark.usefixtures("each_method")
@given(st.integers(0, 999), st.integers(4, 7))
def test_missing_edges_are_avoided(seed, m):
    rng = np.random.default_rng(seed)
    weights = np.where(
        rng.random((2 * m, 2 * m)) < 0.5, np.inf, rng.integers(1, 99, (2 * m, 2 * m))
    )
    weights[np.arange(m) * 2, np.roll(np.arange(m) * 2, 1)] = 99  # So that there is a tour.
    instance = gtsp_bench.from_matrix(weights, np.arange(2 * m) // 2)
    assert gtsp_bench.solve(instance, iterations=2000).cost == optimum(instance)


@pytest.mark.usefixtures("each_method")
def test_a_time_limit_ends_an_endless_search_and_the_default_effort_converges():
    assert gtsp_bench.solve(random_points(500), time_limit=0.01, iterations=10**15).feasible
    assert 0 < solve(Request(random_points(60), Ends(), Effort())).iterations < 2000 + 100 * 12


def test_the_method_follows_the_shape_of_the_clusters():
    rng = np.random.default_rng(0)
    points, labels = rng.random((500, 2)), np.arange(500) // 5
    assert method_for(gtsp_bench.from_coordinates(points, labels)) == "ruin_recreate"
    assert method_for(gtsp_bench.from_coordinates(points, "auto")) == "memetic"
    assert method_for(gtsp_bench.from_coordinates(points, "each")) == "memetic"
    assert method_for(gtsp_bench.from_matrix(rng.random((500, 500)), labels)) == "memetic"


@pytest.mark.usefixtures("each_method")
def test_a_target_stops_the_search():
    instance = random_points(500)
    target = gtsp_bench.run(instance, "2o_G").cost
    answer = solve(Request(instance, Ends(), Effort(iterations=10**5, target=target)))
    assert answer.result.cost <= target
    assert answer.iterations < 1000


def test_the_command_counts_from_1_and_its_tour_file_checks():
    warehouse = EXAMPLES / "warehouse.csv"
    answer = as_json("solve", warehouse, "--start", 1, "--end", 3, "--time-limit", 0.05, "-o", "t")
    assert (answer["tour"][0], answer["tour"][-1], answer["ids"][0]) == (1, 3, "dock")
    assert as_json("check", warehouse, "t")["cost"] == answer["cost"]
    again = as_json("solve", warehouse, "--open", "--initial", "t", "--iterations", 1)
    assert again["cost"] <= answer["cost"]
    assert "vertices run from 1 to" in refusal("solve", warehouse, "--start", 0)


@pytest.mark.parametrize(
    "entry", [e for e in catalogue.entries() if e.m <= 60 and not e.is_baf], ids=lambda e: e.name
)
def test_the_default_effort_reaches_best_known_values(entry, named):
    assert gtsp_bench.solve(named(entry.name), target=entry.best_known).cost == entry.best_known


@pytest.mark.slow
@needs_data
def test_the_kept_tours_beat_their_best_known_values():
    paths = list((ROOT / "results" / "tours").iterdir())
    assert paths
    for path in paths:
        name, cost = path.stem.rsplit(".", 1)
        checked = as_json("check", DATA / "gtsplib" / f"{name}.gtsp", path)
        assert checked["cost"] == int(cost) < checked["best_known"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_ruin_and_recreate_finds_the_optimum_of_14_scattered_clusters(seed):
    points = np.random.default_rng(seed).integers(0, 1000, (84, 2))
    instance = gtsp_bench.from_coordinates(points, np.arange(84) % 14, metric="EUC_2D")
    request = Request(instance, Ends(), Effort(seed=seed), Parameters(method="ruin_recreate"))
    assert solve(request).result.cost == instance.cost(held_karp.optimal_tour(instance, Ends()))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("40kroA200", 7113), ("89pcb442", 8749)])
def test_ruin_and_recreate_comes_within_1_percent_on_baf_s_scattered_clusters(name, best, named):
    source = named(name)
    instance = gtsp_bench.from_matrix(source.matrix(), np.arange(source.n) % source.m)
    assert method_for(instance) == "ruin_recreate"
    costs = [gtsp_bench.solve(instance, iterations=20_000, seed=seed).cost for seed in range(2)]
    assert best <= np.mean(costs) < 1.01 * best


def test_weights_without_structure_start_from_nearest_neighbours_and_points_do_not():
    weights = np.random.default_rng(0).integers(1, 10_000, (400, 400))
    instance = gtsp_bench.from_matrix(weights, np.arange(400) // 8)
    for each, expected in ((instance, NEAREST_NEIGHBOUR), (random_points(400), RANDOM_INSERTION)):
        constructor = Constructor(graph_of(each), new_rng(0, 0))
        assert constructor.better_construction(Budget().stop)[0] == expected
    assert gtsp_bench.solve(instance, iterations=50).cost < gtsp_bench.run(instance, "NN").cost


@pytest.mark.parametrize("ends", [Ends(), Ends(start=(3,), end=(50,), closed=False)])
def test_the_methods_hand_tours_to_each_other_and_can_be_called_again(ends):
    instance = random_points(600)
    methods = [method_named(name, Request(instance, ends, Effort())) for name in MAIN_METHODS]
    tour, costs = [], []
    for method in methods * 2:
        solution = method.improve(Solution(tour), Budget(iterations=40), lambda cost: None)
        tour = solution.tour
        assert ends.fit(tour)
        assert solution.iterations == 40
        costs.append(instance.cost(tour, closed=ends.closed))
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


def test_parameters_change_the_search_without_an_edit():
    def tour(**changes):
        request = Request(
            random_points(1000), Ends(), Effort(iterations=100), Parameters(**changes)
        )
        return solve(request).result.tour

    assert (
        tour(without="polish")
        == tour(method="memetic")
        != tour(without="polish", memetic=MemeticParameters(children=2))
    )
    with pytest.raises(gtsp_bench.GtspError, match="Unknown method 'tabu'"):
        tour(method="tabu")
