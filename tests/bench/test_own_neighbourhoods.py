"""A user's neighbourhood and the choice of start, through each interface."""

import itertools
import runpy
from pathlib import Path

import pytest
from brute_force import cycle_cost, instances
from hypothesis import given
from support import ROOT, as_json, random_file, random_points, refusal, succeed

import gtsp_bench
from gtsp_bench import GtspError
from gtsp_bench.search.listing import moves
from gtsp_bench.search.listing.move_table import COUNT

EXAMPLES = ROOT / "configs" / "studies" / "neighbourhoods.py"
MINE = """
def turn(m, x, longest=999):
    for y in range(x + 2, min(m, x + m - 1, x + longest + 1)):
        yield ((y, x + 1),)
def gap(m, x): yield (x + 3, x + 4), (x + 1, x + 1)
def raises(m, x): yield 1 / 0
"""
TURN = ("--neighbourhood", "Turn=mine.py:turn")


@pytest.fixture
def base():
    Path("mine.py").write_text(MINE)
    return ["run", "--instances", f"{random_file(60)},{random_file(90)}", "--repeats", 1]


def tours(records):
    return [record["tour"] for record in records]


@pytest.mark.slow
def test_without_a_heuristic_it_gets_the_five_adaptations_and_joins_a_shipped_table(base):
    five = ["Turn_B", "Turn_B_co", "Turn_L", "Turn_L_co", "Turn_G"]
    records = as_json(*base, *TURN)
    assert [record["heuristic"] for record in records] == 2 * five
    assert {record["clock"] for record in records} == {"cpu"}
    Path("study").mkdir()
    Path("study/own.py").write_text(MINE)
    Path("study/e.toml").write_text('[neighbourhoods]\nTurn = "own.py:turn"')
    assert tours(as_json(*base, "--config", "study/e.toml")) == tours(records)
    joined = as_json(*base, *TURN, "--config", "table_3", "--heuristic", "Turn_G")
    assert [record["heuristic"] for record in joined[4:6]] == ["2o_G", "Turn_G"]


@pytest.mark.slow
def test_it_stands_wherever_a_built_in_name_does(base):
    Path("same.py").write_text("def f(instance, start, rng): return start")
    terms = "{0}_B+Ins_B,ils({0}_B)[rounds=20],{0}_B@best,pairs({0}_B,CO),{0}_B+same.py:f"
    expected = tours(as_json(*base, "--heuristic", terms.format("2o")))
    for options in ([], ["--jobs", 2]):
        assert (
            tours(as_json(*base, *TURN, "--heuristic", terms.format("turn"), *options)) == expected
        )
    turn = {"Turn": runpy.run_path("mine.py")["turn"]}
    instance = gtsp_bench.read("points60_0.gtsp")
    for term, tour in zip(terms.format("Turn").split(",")[:3], expected, strict=False):
        found = gtsp_bench.run(instance, term, neighbourhoods=turn).tour
        assert [vertex + 1 for vertex in found] == tour
    assert gtsp_bench.benchmark([], instance, neighbourhoods=turn).heuristic[4] == "Turn_G"


@pytest.mark.slow
def test_an_edit_is_noticed(base):
    arguments = [*base, "--heuristic", "Turn_B", "--out", "out"]
    before = as_json(*arguments, *TURN)
    assert "Reusing 2 of 2" in succeed(*arguments, *TURN).stderr
    assert "--redo" in refusal(*arguments, "--neighbourhood", "Turn=mine.py:turn[longest=2]")
    Path("mine.py").write_text(MINE.replace("999", "2"))
    assert "other code for Turn_B" in refusal(*arguments, *TURN)
    assert tours(as_json(*arguments, *TURN, "--redo", "Turn_B")) != tours(before)


def test_run_notices_a_value_that_the_function_reads():
    instance, longest = random_points(90), [1]

    def turn(m, x):
        return [((y, x + 1),) for y in range(x + 2, min(m - 1, x + longest[0] + 1))]

    start = gtsp_bench.run(instance, "NN").cost
    assert gtsp_bench.run(instance, "T_B", neighbourhoods={"T": turn}).cost == start
    longest[0] = 99
    assert gtsp_bench.run(instance, "T_B", neighbourhoods={"T": turn}).cost < start


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (((3, 4), (1, 1)), "no rearrangement"),
        (((1, 3), (3, 4)), "no rearrangement"),
        (((2, 0),), "no rearrangement"),
        (((6, 1),), "none past 5"),
        ((3, 1), "a tuple of pieces"),
        (((2.5, 1),), "a tuple of pieces"),
        (((4, 4), (3, 3), (2, 2), (1, 1)), "1 to 3 pieces"),
        ((), "1 to 3 pieces"),
    ],
)
def test_a_move_that_is_no_rearrangement_is_refused_with_its_m_x_and_pieces(move, message):
    with pytest.raises(GtspError, match=message) as caught:
        gtsp_bench.run(random_points(30), "A_B", neighbourhoods={"A": lambda m, x: [move]})
    assert f"A has the move {move} for m = 6, x = 0" in str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("A=mine.py:gap", "((3, 4), (1, 1)) for m = 18, x = 0"),
        ("A=mine.py:raises", "mine.py, line 6"),
        ("A=mine.py:trun", "Did you mean turn?"),
        ("mine.py:turn", "Or=mine.py:or_opt"),
        ("Ins=mine.py:turn", "is taken"),
        ("a+b=mine.py:turn", "letters, digits"),
    ],
)
def test_a_bad_neighbourhood_is_refused_before_any_run(base, definition, message):
    assert message in refusal(*base, "--neighbourhood", definition, "--out", "out")
    assert not Path("out").exists()


def test_too_many_moves_are_refused_before_any_is_stored(monkeypatch):
    monkeypatch.setattr(moves, "MOST_MOVES", 1000)
    monkeypatch.setattr(moves, "table_of", None)
    with pytest.raises(GtspError, match="over 1,000 moves for m = 6"):
        moves.tables_of("Endless", lambda m, x: itertools.repeat(((x + 2, x + 1),)), [6])


@pytest.mark.parametrize("name", ["or_opt", "reversing_three_opt"])
def test_the_examples_sliding_moves_share_rows_across_batches(name, monkeypatch):
    monkeypatch.setattr(moves, "_BATCH", 5000)
    function = runpy.run_path(EXAMPLES)[name]
    counts = moves.tables_of(name, function, [60])[60].rows[:, COUNT]
    assert counts.sum() == sum(1 for x in range(60) for _ in function(60, x)) > 12 * len(counts)


@given(instances(least_m=2, kinds=["huge"]))
def test_nearest_all_is_the_shortest_nearest_neighbour_tour(instance):
    weights = instance.matrix()

    def from_vertex(vertex):
        tour = [vertex]
        while len(tour) < instance.m:
            seen = instance.cluster_of[tour]
            others = [v for v in range(instance.n) if instance.cluster_of[v] not in seen]
            tour.append(min(others, key=weights[tour[-1]].__getitem__))
        return cycle_cost(weights, tour)

    found = gtsp_bench.run(instance, "NN", construction="nearest-all")
    assert found.cost == min(map(from_vertex, range(instance.n)))


@pytest.mark.slow
@pytest.mark.parametrize(("construction", "distinct"), [("nearest-all", 1), ("random", 3)])
def test_every_contender_gets_the_chosen_start(base, construction, distinct):
    Path("same.py").write_text("def f(instance, start, rng): return start")
    arguments = [*base, "--heuristic", "NN,same.py:f,CO,2o_B", "--starts", 3, "--out", "out"]
    records = as_json(*arguments, "--construction", construction)[:12]
    starts, given_to_function, reselected, searched = (records[k : k + 3] for k in (0, 3, 6, 9))
    assert tours(starts) == tours(given_to_function)
    assert len(set(map(tuple, tours(starts)))) == distinct
    instance = gtsp_bench.read("points60_0.gtsp")
    for record in (*reselected, *searched):
        start = [vertex - 1 for vertex in starts[record["start"]]["tour"]]
        assert record["cost"] == gtsp_bench.run(instance, record["heuristic"], initial=start).cost
    assert f"with construction {construction}, not nearest" in refusal(*arguments)
