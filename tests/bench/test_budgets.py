"""Time limits, budgets, parameters and traces."""

import itertools
from pathlib import Path

import pytest
from support import as_json, method_named, random_file, random_points, refusal, succeed

import gtsp_bench
from gtsp_bench import stopwatch
from gtsp_bench.bench.contenders.plugins.budget import for_plugins
from gtsp_bench.bench.contenders.time_limits import parse_time_limit, seconds_for
from gtsp_bench.bench.measure import thinned
from gtsp_bench.model.ends import Ends
from gtsp_bench.solver.method import NO_START
from gtsp_bench.solver.planning.solver_plan import MAIN_METHODS
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.running.stopping import Findings, run_method
from gtsp_bench.solver.running.trace import Improvement
from gtsp_bench.terms import grid_of, with_parameters

PLUGINS = """
import time, gtsp_bench, numba
def better(instance, start): return gtsp_bench.run(instance, "2o_B", initial=start).tour
def reports(instance, start, rng, budget):
    budget.report(start); time.sleep(0.05); budget.report(better(instance, start))
    while not budget.expired(): budget.report(start)
def ends_worse(instance, start, rng, budget): budget.report(better(instance, start)); return start
def deaf(instance, start, rng, budget): budget.report(start); sum(range(10**13))
def mute(instance, start, rng, budget): time.sleep(600)
def bad(instance, start, rng, budget): budget.report(start[1:])
def tells(instance, start, rng, b): raise ValueError(b.seconds, b.expired())
def own(instance, start, rng, budget=3, k=0, name=""): raise ValueError(budget, k, name)
calls = []
@numba.njit
def compiled(): return 1
def compiles(instance, start, rng):
    calls.append(compiled())
    return start if len(calls) == 1 else better(instance, start)
"""


@pytest.fixture
def base():
    Path("mine.py").write_text(PLUGINS)
    return ["run", "--instances", random_file(60)]


def run_one(base, heuristic, *options):
    return as_json(*base, "--heuristic", f"{heuristic},NN", *options)[0]


def cost_after(heuristic):
    return gtsp_bench.run(gtsp_bench.read("points60_0.gtsp"), heuristic).cost


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("5", 5), ("m/50", 0.8), ("m*m/10000", 0.16), (" max(1, n^2 / 4e3)", 10), ("2*m^2", 3200)],
)
def test_a_limit_may_depend_on_m_and_n(text, seconds):
    assert seconds_for(parse_time_limit(text), 40, 200) == seconds


@pytest.mark.parametrize(
    "text", ["0", "-1", "nan", "k/2", "m/", "m-99", "1/(m-12)", "open('x')", "5s", "m;n"]
)
def test_a_bad_limit_is_refused(base, text):
    assert "limit" in refusal(*base, "--heuristic", "solve", f"--time-limit={text}")


@pytest.mark.slow
def test_the_best_tour_that_was_reported_or_returned_counts(base):
    record = run_one(base, "mine.py:reports", "--time-limit", 0.5)
    assert [cost for _, cost in record["trace"]] == [cost_after("NN"), cost_after("2o_B")]
    assert record["trace"][1][0] >= 0.05
    assert record["time_ms"] >= 500
    assert run_one(base, "mine.py:ends_worse")["cost"] == record["cost"] == cost_after("2o_B")
    assert "misses cluster" in run_one(base, "mine.py:bad")["message"]


@pytest.mark.slow
def test_a_function_that_ignores_its_limit_is_ended(base):
    deaf, mute = as_json(*base, "--heuristic", "mine.py:deaf,mine.py:mute", "--time-limit", 0.1)
    assert (deaf["cost"], deaf["overrun_s"]) == (cost_after("NN"), pytest.approx(1))
    assert "without reporting a tour" in mute["message"]


@pytest.mark.slow
def test_who_gets_a_budget_and_who_is_warned_of(base):
    assert "(None, False)" in run_one(base, "mine.py:tells")["message"]
    assert "(6.0, False)" in run_one(base, "mine.py:tells", "--time-limit", "m/2")["message"]
    names = "mine.py:own,mine.py:ends_worse,2o_B"
    errors = succeed(*base, "--heuristic", names, "--time-limit", 1).stderr
    assert "ValueError: (3, 0, '')" in errors
    assert "mine.py:own takes no time limit" in errors
    assert "2o_B takes no time limit" in errors
    assert "ends_worse takes no" not in errors


@pytest.mark.slow
def test_a_grid_gives_a_column_for_each_combination(base):
    term = "Ins_B+mine.py:own[k=[1e+3,(1, 2)],name=[fast,'a,b]']]@best"
    *records, _ = as_json(*base, "--heuristic", f"{term},NN")
    combinations = list(itertools.product((1000.0, (1, 2)), ("fast", "a,b]")))
    assert records[0]["parameters"] == {"k": 1000, "name": "fast"}
    for record, values in zip(records, combinations, strict=True):
        assert str((3, *values)) in record["message"]
        assert run_one(base, record["heuristic"])["message"] == record["message"]


@pytest.mark.parametrize("value", [1, -0.5, True, None, "true", "3", "None", "a b", (1,), [1, 2]])
def test_a_name_gives_its_parameters_back(value):
    assert grid_of(with_parameters("f", {"k": value})) == [{"k": value}]


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("mine.py:own[j=1]", "are: budget, k, name"),
        ("mine.py:own[k]", "name=value"),
        ("mine.py:own[k=1,k=2]", "twice"),
        ("mine.py:own[k=[]]", "no value"),
        ("2o_B[k=1]", "no parameters"),
        ("solve[memetic.childs=1]", "Did you mean children?"),
        ("solve[memetic.children=many]", "must be a whole number"),
    ],
)
def test_bad_parameters_are_refused(base, term, message):
    assert message in refusal(*base, "--heuristic", term)


@pytest.mark.slow
def test_after_a_compilation_both_tour_and_time_are_of_the_second_run(base):
    assert run_one(base, "mine.py:compiles", "--repeats", 1)["cost"] == cost_after("2o_B")


def test_a_plugin_s_first_matrix_is_free_and_later_ones_are_not(monkeypatch):
    instance, watch, ticks = for_plugins(random_points(20)), stopwatch.Stopwatch(), []
    between = type(instance.weights).between
    monkeypatch.setattr(stopwatch.time, "perf_counter", lambda: len(ticks))
    monkeypatch.setattr(
        type(instance.weights), "between", lambda *a: ticks.append(1) or between(*a)
    )
    with watch.running():
        instance.matrix()
        assert (watch.seconds, bool(ticks)) == (0, True)
        instance.matrix()
    assert watch.seconds == len(ticks) / 2


@pytest.mark.slow
def test_solve_and_pyvrp_take_the_limit_and_leave_a_trace(base):
    for record in as_json(*base, "--heuristic", "solve,pyvrp", "--time-limit", "n/300"):
        times, costs = zip(*record["trace"], strict=True)
        assert list(times) == sorted(times)
        assert list(costs) == sorted(set(costs), reverse=True)
        assert costs[-1] == record["cost"]
        assert record["time_ms"] >= max(200, 1000 * times[-1])


@pytest.mark.slow
@pytest.mark.parametrize("name", MAIN_METHODS)
@pytest.mark.parametrize("ends", [Ends(), Ends(start=(0,), closed=False)])
def test_a_method_tells_the_true_cost_of_each_better_tour(name, ends):
    instance = random_points(1500)
    request, told = Request(instance, ends, Effort(iterations=4000)), []
    tour = method_named(name, request).improve(NO_START, Budget(iterations=4000), told.append).tour
    assert told == sorted(told, reverse=True)
    assert told[-1] == instance.cost(tour, closed=ends.closed) < told[0]
    assert [
        step.cost for step in run_method(method_named(name, request), request, Findings([])).trace
    ] == list(dict.fromkeys(told))


def test_a_long_trace_is_thinned_but_keeps_its_ends_and_every_time_to_within_a_per_cent():
    trace = [Improvement(step / 1000, -step) for step in range(1, 50_000)]
    kept = thinned(trace)
    assert (kept[0], kept[-1]) == (trace[0], trace[-1])
    assert len(kept) < 1000
    for step in trace[::997]:
        assert next(k for k in kept if k.cost <= step.cost).seconds <= 1.01 * step.seconds
