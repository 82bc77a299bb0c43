"""One reader finds the tour in a program's output and in a file for `check`."""

import json
import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, data_rows, invoke, needs_data, random_points

import gtsp_bench
from gtsp_bench.bench.contenders.programs.answers import Answers
from gtsp_bench.formats.routes.tour_files import read_tour

LINE = [(100 * x, 7 * x * x) for x in range(12)]
GROUPED = gtsp_bench.from_coordinates(LINE, [0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3], metric="EUC_2D")
TOUR = [2, 0, 6, 11]
COST = GROUPED.cost(TOUR)


def both_readers(text, instance=GROUPED):
    answers = Answers(instance, None)
    answers.offer(0, text.encode())
    Path("tour.txt").write_text(text)
    assert read_tour(Path("tour.txt"), instance).vertices == answers.incumbents.best
    return answers.incumbents.best


@pytest.mark.parametrize(
    "text",
    [
        "NAME : t\nDIMENSION : 4\nTOUR_SECTION\n3\n1\n7\n12\n-1\nEOF\n",
        "Tour Cost : 88\nTour      : [3, 1, 7, 12]",
        "Cost : 5\nTour Ordering     : Int64[3, 1, 7, 12]\n-------\n",
        "[1] reading\nwas [1, 12, 3, 7]\nbest [3,1,7,12] after [15] rounds\n",
        "3 1 7 12",
        "[3, 1, 7, 12]",
        "3\n1\n7\n12\n",
        "3,1,7,12,3\r\n",
        "3-1-7-12-3",
        "3 → 1 → 7 → 12.",
        "(3) => (1) => (7) => (12)",
        "[ 3.  1.  7. 12.]",
        "[np.int64(3), np.int64(1), np.int64(7), np.int64(12)]",
        "cost 88\n3 1 7 12 -1\ntime 5\n",
        "88\n3 1 7 12\n",
        "4\n88\n3\n1\n7\n12\n",
        "4 9 3 1 7 12",
        "4\n2 0\n6 11\n",
        "round 5\n3\n1\n7\n12\n",
        "Best order = 3 1 7 12\nand from 1 12 3 7\n",
        f"{COST}\n2 0 5\n0 6 5\n6 11 5\n11 2 5\n",
    ],
)
def test_the_ways_in_which_a_tour_is_written(text):
    assert both_readers(text) == TOUR


def test_a_route_without_its_depot():
    assert both_readers("Route #1: 2 6 11\nCost 1\n") == [0, 2, 6, 11]


def test_a_stated_cost_decides_between_counting_from_1_and_from_0():
    from_0 = [1, 3, 6, 11]
    assert both_readers("1 3 6 11") == [0, 2, 5, 10]
    assert both_readers(f"1 3 6 11\nwhich is {GROUPED.cost(from_0)} long") == from_0
    assert both_readers("first 0 11 2 7, then 1 3 6 11") == from_0


@pytest.mark.parametrize(
    "text", ["3 1 7", "3 1 7 12 5", "5\n3\n1\n7\n12", "3 1 7 12 then 3 3 7 12"]
)
def test_a_wrong_tour_is_not_mended_or_replaced(text):
    with pytest.raises(gtsp_bench.GtspError, match=r"misses|more than once"):
        Answers(GROUPED, None).offer(0, text.encode())


@given(
    st.data(),
    st.sampled_from([" ", ",", ", ", " -> ", "\t", "-", "; ", "\n"]),
    st.sampled_from(
        ["tour {t}\n", "{c}\n{t}\n", "{t}\nlength {c}\n", "size {m}, cost {c}: [{t}]\n"]
    ),
    st.sampled_from([0, 1]),
)
def test_of_several_tours_the_shortest_counts(data, separator, layout, base):
    instance = random_points(40)
    choices = st.tuples(*(st.sampled_from(members.tolist()) for members in instance.clusters))
    tours = data.draw(st.lists(choices.flatmap(st.permutations), min_size=1, max_size=4))
    base = base if "{c}" in layout else 1
    text = ""
    for tour in tours:
        listed = separator.join(str(vertex + base) for vertex in tour)
        text += layout.format(t=listed, c=instance.cost(tour), m=instance.m)
    assert instance.cost(both_readers(text, instance)) == min(map(instance.cost, tours))


CASES = data_rows("scoring/cases.csv") if DATA.parent.is_dir() else []


@needs_data
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["arguments"])
def test_each_case_is_scored_rightly(case, monkeypatch):
    monkeypatch.chdir(DATA / "scoring")
    answer = json.loads(invoke(*shlex.split(case["arguments"]), "--format", "json").stdout)
    last = answer[-1] if isinstance(answer, list) else answer
    figure = "cost" if case["cost"] else "best_known"
    assert str(last[figure]).lower() == case[figure]
