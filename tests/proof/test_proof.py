"""Exact solutions and lower bounds, against brute force and best known values."""

import itertools
import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest
from brute_force import ENDS, instances, optimum, random_tour, some_ends
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import event
from support import (
    COMMAND,
    DATA,
    EXAMPLES,
    as_json,
    needs_data,
    random_file,
    random_points,
    refusal,
    succeed,
)

import gtsp_bench
from gtsp_bench.cli import solving
from gtsp_bench.model.ends import Ends, find_ends
from gtsp_bench.model.result import Progress
from gtsp_bench.model.tours import legs
from gtsp_bench.proof import held_karp
from gtsp_bench.proof.branch_and_cut import separation
from gtsp_bench.proof.branch_and_cut.tree import BranchAndCut, load_kernels
from gtsp_bench.solver import solve
from gtsp_bench.solver.planning import choice

WEIGHTS = st.sampled_from(["whole", "real", "sparse"])


def reweighted(instance, how, seed):
    weights = instance.matrix().astype(float)
    if how == "real":
        weights *= math.pi * 10.0 ** (seed % 41 - 20)
    elif how == "sparse":
        is_missing = np.random.default_rng(seed).random(weights.shape) < 0.4 + seed % 5 / 10
        if instance.is_symmetric:
            is_missing = np.triu(is_missing) | np.triu(is_missing).T
        weights[is_missing] = np.inf
    return gtsp_bench.from_matrix(weights, instance.clusters, missing=np.inf)


def prove(instance, ends, tour):
    """The finished proof, and every bound that it gave on the way."""
    proof = BranchAndCut(instance, ends, tour)
    bounds = [proof.lower_bound]
    proof.run(lambda: math.inf, lambda: bounds.append(proof.lower_bound))
    return proof, [*bounds, proof.lower_bound]


@pytest.mark.filterwarnings("ignore:This route through")
@settings(max_examples=200)
@given(instances(most_m=6), WEIGHTS, ENDS, st.integers(0, 999))
def test_the_subset_programme_gives_the_optimum(instance, how, kind, seed):
    instance = reweighted(instance, how, seed)
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    result = gtsp_bench.solve(instance, start=start, end=end, open_path=not closed)
    assert result.optimal
    assert result.cost == result.lower_bound
    assert result.cost == pytest.approx(optimum(instance, start, end, closed), rel=1e-12, abs=0)
    assert result.feasible == math.isfinite(result.cost)
    assert start in (None, result.tour[0])
    assert end in (None, result.tour[-1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The only negative")
@settings(max_examples=200)
@given(instances(least_m=2, most_m=6), WEIGHTS, ENDS, st.integers(0, 999))
def test_branch_and_cut_gets_from_any_tour_to_the_optimum(instance, how, kind, seed):
    instance = reweighted(instance, how, seed)
    tour = random_tour(instance, seed)
    start, end, closed = some_ends(instance, kind, tour)
    proof, bounds = prove(instance, find_ends(instance, start, end, not closed), tour)
    best = optimum(instance, start, end, closed)
    assert proof.is_proved
    assert instance.cost(proof.tour, closed=closed) == pytest.approx(best, rel=1e-12, abs=0)
    assert max(bounds) <= best
    assert start in (None, proof.tour[0])
    assert end in (None, proof.tour[-1])


@st.composite
def awkward(draw, most_m=6):
    """Weights of mixed magnitudes and signs, whole or real, with missing edges."""
    instance = draw(instances(least_m=2, most_m=most_m, kinds=["plane", "wild"]))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    weights = instance.matrix() * draw(st.sampled_from([1, 1, 0.37, 1e-9]))
    huge = draw(st.sampled_from([3e12, -3e12, 1e7, 1e14]))
    weights = weights + np.where(
        rng.random(weights.shape) < draw(st.sampled_from([0.05, 0.6, 1])), huge, 0
    )
    weights[rng.random(weights.shape) < draw(st.sampled_from([0, 0.3, 0.7]))] = np.inf
    if instance.is_symmetric:
        weights = np.triu(weights) + np.triu(weights, 1).T
    return gtsp_bench.from_matrix(weights, instance.clusters)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The only negative")
@settings(max_examples=5 * settings().max_examples)
@given(awkward(), ENDS, st.integers(0, 999))
def test_no_proof_is_false_whatever_the_magnitudes_and_the_first_tour(instance, kind, seed):
    tour = random_tour(instance, seed)
    start, end, closed = some_ends(instance, kind, tour)
    proof, bounds = prove(instance, find_ends(instance, start, end, not closed), tour)
    best = optimum(instance, start, end, closed)
    size = np.abs(legs(instance, proof.tour, closed)).sum() if best < math.inf else 0
    is_whole = instance.weights.is_integer
    assert max(bounds) <= best + (0 if is_whole else 1e-15 * size)
    assert type(proof.is_proved) is bool
    assert proof.is_proved != proof.is_stuck
    if proof.is_proved:
        assert instance.cost(proof.tour, closed=closed) <= best + (0 if is_whole else 1.1e-9 * size)
    if instance.weights.span.low >= 0 and size < 1e10:
        assert proof.is_proved


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.7, 0.97])
@pytest.mark.parametrize("seed", range(8))
def test_a_penalty_on_most_edges_does_not_loosen_the_proof(seed, share):
    rng = np.random.default_rng(seed)
    weights = np.where(rng.random((60, 60)) < share, 3e12, 1000 * rng.random((60, 60)))
    instance = gtsp_bench.from_matrix(weights, np.arange(60) // 5)
    proof, _ = prove(instance, Ends(), random_tour(instance, seed))
    best = instance.cost(held_karp.optimal_tour(instance, Ends()))
    assert proof.is_proved
    assert instance.cost(proof.tour) == pytest.approx(best, rel=1e-9)


@pytest.mark.slow
@needs_data
def test_the_proofs_that_once_went_wrong():
    def proved(name, *options):
        return as_json("solve", DATA / "proofs" / name, "--prove", *options)

    assert proved("dear_edge.csv", "--iterations", 1)["cost"] < 11844.98
    assert (
        proved("negative.csv", "-o", "o.json")["tour"]
        == json.loads(Path("o.json").read_text())["tour"]
    )
    assert proved("unproved.csv")["optimal"]


def test_a_proof_that_breaks_off_keeps_the_tour(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    with pytest.warns(gtsp_bench.GtspWarning, match="broke off.*HiGHS"):
        result = gtsp_bench.solve(random_points(150), iterations=50, prove=True)
    assert result.tour == gtsp_bench.solve(random_points(150), iterations=50).tour
    assert (result.optimal, result.lower_bound < result.cost) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize("order", ["own(); ours(); own()", "ours(); own(); ours()"])
def test_the_user_s_own_highs_models_and_ours_both_work(order):
    code = f"""
import highspy, gtsp_bench, warnings
warnings.simplefilter("error")
def own():
    lp = highspy.Highs(); lp.silent(); lp.setOptionValue("threads", 3); lp.addVar(0, 1)
    assert lp.run() == highspy.HighsStatus.kOk
def ours():
    assert gtsp_bench.solve(gtsp_bench.read("{random_file(120)}"), prove=True).optimal
{order}"""
    assert subprocess.check_output([sys.executable, "-c", code]) == b""


@pytest.mark.slow
@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize("has_cuts", [True, False])
def test_branching_agrees_with_the_subset_programme(is_symmetric, has_cuts, monkeypatch):
    if not has_cuts:  # Without parity cuts, and with one round at a node, the tree grows deep.
        monkeypatch.setattr(separation, "_FEW_SUBTOURS", 0)
        monkeypatch.setattr(BranchAndCut, "_has_stalled", lambda *_: True)
    nodes = 0
    for seed in range(8):
        weights = np.random.default_rng(seed).integers(1, 1000, (36, 36))
        instance = gtsp_bench.from_matrix(
            weights + weights.T if is_symmetric else weights, np.arange(36) // 3
        )
        best = instance.cost(held_karp.optimal_tour(instance, Ends()))
        proof, bounds = prove(instance, Ends(), random_tour(instance, seed))
        assert instance.cost(proof.tour) == max(bounds) == best
        nodes += proof.nodes
    assert has_cuts or nodes > 50


@given(instances(least_m=3, most_m=5, kinds=["huge"]), st.integers(0, 99))
def test_weights_beyond_exact_floats_never_get_a_false_bound(instance, seed):
    weights = instance.matrix() // 2**50 + 2**55
    instance = gtsp_bench.from_matrix(weights, instance.clusters)
    proof, bounds = prove(instance, Ends(), random_tour(instance, seed))
    assert max(bounds) <= optimum(instance)
    assert not proof.is_proved or instance.cost(proof.tour) == optimum(instance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best"), [("20kroA100", 9711), ("25pr124", 36605), ("35ftv170", 1205)]
)
def test_best_known_values_are_proved(name, best, named):
    result = gtsp_bench.solve(named(name), prove=True)
    assert (result.optimal, result.cost, result.lower_bound) == (True, best, best)


def test_a_search_alone_claims_nothing_and_a_cut_off_proof_only_a_bound():
    instance = random_points(1000)
    searched = gtsp_bench.solve(instance, iterations=300)
    assert (searched.optimal, searched.lower_bound) == (False, None)
    bounded = gtsp_bench.solve(instance, time_limit=0.3, prove=True)
    assert not bounded.optimal
    assert 0 < bounded.lower_bound < searched.cost


def test_the_first_example_is_exact_without_numba():
    code = "import sys; sys.modules['numba'] = None; from gtsp_bench.cli import main; main()"
    command = [sys.executable, "-c", code, "solve", EXAMPLES / "warehouse.csv", "--start", "dock"]
    assert "optimal" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_command_reports_a_proof_and_a_gap():
    answer = as_json("solve", random_file(120), "--prove")
    assert (answer["optimal"], answer["lower_bound"]) == (True, answer["cost"])
    assert "a gap of" in succeed("solve", random_file(1000), "--prove", "--time-limit", 0.3).stdout


def test_ctrl_c_during_a_proof_gives_the_tour_and_the_bound():
    code = (
        "import sys; from gtsp_bench.cli import main, solving; sys.stderr.isatty = lambda: True\n"
        "solving._show_progress = lambda now: now.lower_bound and print('bound', file=sys.stderr)\n"
        "main()"
    )
    arguments = ["solve", random_file(1500), "--prove", "--iterations", "50"]
    with subprocess.Popen(
        [COMMAND[0], "-c", code, *arguments], stdout=-1, stderr=-1, text=True
    ) as process:
        assert "bound\n" in process.stderr
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=60)
    assert "Lower bound" in output
    assert "Tour:" in output


def test_a_terminal_shows_a_proof_s_bound_gap_and_nodes(capsys):
    seen = []

    def stop_in_the_proof(now):
        seen.append(now)
        return now.nodes is not None

    gtsp_bench.solve(random_points(1000), iterations=50, prove=True, callback=stop_in_the_proof)
    assert any(now.nodes is not None and now.lower_bound < now.cost for now in seen)
    solving._show_progress(Progress(61.0, 200, 199, nodes=12))
    assert "61.0 s, best cost 200, bound 199, gap 0.5%, 12 nodes" in capsys.readouterr().err


def test_a_proof_compiles_nothing_once_its_clock_runs():
    load_kernels()
    instance = random_points(150)
    with event.install_recorder("numba:compiler_lock") as events:
        assert prove(instance, Ends(), random_tour(instance, 0))[0].is_proved
    assert events.buffer == []


def test_past_its_size_a_proof_is_declined(monkeypatch):
    monkeypatch.setattr(choice, "MOST_PROVABLE_VERTICES", 100)
    monkeypatch.setattr(solve, "MOST_PROVABLE_VERTICES", 100)
    with pytest.warns(gtsp_bench.GtspWarning, match="at most 100 vertices"):
        result = gtsp_bench.solve(random_points(150), iterations=5, prove=True)
    assert (result.optimal, result.lower_bound) == (False, None)


def test_without_the_extra_only_small_instances_are_proved(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    assert 'pip install ".[prove]"' in refusal("solve", random_file(500), "--prove")
    assert as_json("solve", EXAMPLES / "warehouse.csv", "--prove")["optimal"]


def test_a_table_without_best_known_values_says_what_its_errors_are_against():
    path = random_file(100)
    instance = gtsp_bench.read(path)
    start, local = (gtsp_bench.run(instance, name).cost for name in ("NN", "2o_B"))
    command = ("run", "--heuristic", "NN,2o_B", "--instances", path, "--out", "study")

    def row(*arguments):
        lines = succeed(*arguments, "--format", "markdown").stdout.splitlines()
        return [cell.strip() for cell in next(k for k in lines if "points100" in k).split("|")[2:5]]

    def errors(reference):
        return [f"{100 * (cost / reference - 1):.1f}" for cost in (start, local)]

    assert row(*command) == ["best here", *errors(local)]
    best = gtsp_bench.solve(instance).cost
    assert row(*command, "--prove") == row("report", "study") == ["lower bound", *errors(best)]
    assert "Bounding" not in succeed(*command, "--prove").stderr


def optimum_with_visits(travel, visits, start, end, closed):
    choices = np.array(list(itertools.product(*travel.clusters)))
    tours = choices[:, list(itertools.permutations(range(travel.m)))].reshape(-1, travel.m)
    for position, vertex in ((0, start), (-1, end)):
        if vertex is not None:
            tours = tours[tours[:, position] == vertex]
    edges = travel.matrix()[tours, np.roll(tours, -1, axis=1)]
    if not closed:
        edges = edges[:, :-1]
    return (edges.sum(axis=1) + visits[tours].sum(axis=1)).min()


@pytest.mark.parametrize("base", [0, 10**9])
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_whole_weights_with_odd_visit_costs_are_proved_exactly(seed, closed, base):
    rng = np.random.default_rng(seed)
    travel = base + rng.integers(1, 5, (10, 10))
    visits = rng.integers(1, 4, 10)
    instance = gtsp_bench.from_matrix(travel, np.arange(10) % 5, visit_cost=visits)
    without = gtsp_bench.from_matrix(travel, instance.clusters)
    best = optimum_with_visits(without, visits, None, None, closed)
    proof, bounds = prove(instance, Ends(closed=closed), random_tour(instance, seed))
    assert max(bounds) <= best
    assert proof.is_proved
    assert instance.cost(proof.tour, closed=closed) == bounds[-1] == best


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The only negative")
@given(awkward(most_m=5), ENDS, st.integers(0, 999), st.sampled_from([1, 7.5, 10**9]))
def test_visit_costs_huge_weights_and_a_poor_start_together(travel, kind, seed, fee):
    visits = fee + np.random.default_rng(seed).integers(0, 9, travel.n)
    instance = gtsp_bench.from_matrix(
        travel.matrix(), travel.clusters, visit_cost=visits, missing=np.inf
    )
    tour = random_tour(instance, seed)
    start, end, closed = some_ends(instance, kind, tour)
    proof, bounds = prove(instance, find_ends(instance, start, end, not closed), tour)
    best = optimum_with_visits(travel, visits, start, end, closed)
    size = 0
    if best < math.inf:
        size = np.abs(legs(instance, proof.tour, closed)).sum() + visits[proof.tour].sum()
    assert max(bounds) <= best + 1e-15 * size
    if proof.is_proved:
        assert instance.cost(proof.tour, closed=closed) <= best + 1.1e-9 * size
    if travel.weights.span.low >= 0 and size < 1e10:
        assert proof.is_proved
