"""Tour files, `check` and `plot`."""

from pathlib import Path

import pytest
from brute_force import instances, random_tour
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, as_json, refusal, succeed

import gtsp_bench
from gtsp_bench.formats.routes.tour_files import read_tour, write_tour
from gtsp_bench.report.plots.tour import clusters_and_tour

SQUARE = "x,y,cluster\n0,0,a\n3,0,b\n3,4,c\n9,9,c\n"


@pytest.fixture(autouse=True)
def square(offline):
    Path("square.csv").write_text(SQUARE)


@pytest.mark.parametrize(
    "text",
    [
        "TYPE : TOUR\nTOUR_SECTION\n1\n2\n3\n-1\nEOF\n",
        "tour_section: 1 2 3",
        "TOUR_SECTION\n1 2 3 1 -1\n-1\n",
        "Vertices : 4\nTour Cost : 12\nTour : [1, 2,\n 3]",
        "3\n12\n1\n2\n3\n",
        '{"format_version": 1, "instance": "a", "cost": 12, "closed": true, "tour": [1, 2, 3]}',
        "[1, 2, 3]",
    ],
)
def test_every_tour_format(text):
    Path("tour").write_text(text)
    assert as_json("check", "square.csv", "tour")["cost"] == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1, 2]", "misses cluster 3"),
        ("[1, 3, 4]", "cluster 3 more than once, at vertices 3 and 4"),
        ("[0, 1, 1]", "Counted from 0: The tour visits cluster 2 more than once"),
        ("[1, 2, 3.5]", "misses cluster 3"),
        ("1 2 5", "unknown vertex 5"),
        ("so\nit\ngoes", "not recognised"),
        ('{"format_version": 2, "tour": [1, 2, 3]}', "newer gtsp-bench"),
    ],
)
def test_bad_tours_are_refused(text, message):
    Path("tour").write_text(text)
    assert message in refusal("check", "square.csv", "tour")


def test_a_wrong_stated_cost_warns():
    Path("tour").write_text("3 13 1 2 3")
    assert (
        "states a cost of 13, but the tour costs 12"
        in succeed("check", "square.csv", "tour").stderr
    )


@given(instances(), st.integers(0, 99), st.sampled_from(["t.tour", "t.json"]), st.booleans())
def test_writing_a_tour_then_reading_it_loses_nothing(instance, seed, name, closed):
    tour = random_tour(instance, seed)
    write_tour(Path(name), instance, tour, closed)
    found = read_tour(Path(name), instance)
    assert (found.vertices, found.closed) == (tour, closed)
    assert found.stated_cost in (None, instance.cost(tour, closed=closed))


def test_plot_draws_the_tour():
    lines = clusters_and_tour(gtsp_bench.read("square.csv"), [0, 1, 2]).axes[0].lines
    (travel,) = (line.get_xydata() for line in lines if line.get_label() == "Travel")
    assert travel[1::3].tolist() == [[3, 0], [3, 4], [0, 0]]
    succeed("plot", "square.csv", "-o", "a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "no coordinates" in refusal("plot", EXAMPLES / "4oneway9.gtsp")


def test_check_says_how_the_instance_was_read():
    solved = succeed("solve", EXAMPLES / "warehouse.csv", "-o", "best.tour").stdout.splitlines()
    checked = succeed("check", EXAMPLES / "warehouse.csv", "best.tour").stdout.splitlines()
    assert checked[1].startswith("Read as 34 places")
    assert checked[1] in solved
