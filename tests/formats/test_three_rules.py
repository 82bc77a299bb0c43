"""What a file states is used, nothing that matters is passed over, and ambiguity is refused."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_json, refusal, succeed

import gtsp_bench
from gtsp_bench import GtspError


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return gtsp_bench.read(io.BytesIO(data), **options)


def cost(text, **options):
    return gtsp_bench.solve(read(text, **options)).cost


def test_without_clusters_every_vertex_is_visited_except_in_a_study():
    rows = "".join(f"{k + 1} {10 * k} 0\n" for k in range(10))
    Path("row.tsp").write_text(
        f"DIMENSION: 10\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}"
    )
    assert as_json("solve", "row.tsp")["cost"] == 180
    assert as_json("run", "--heuristic", "NN", "--instances", "row.tsp")[0]["m"] == 2
    succeed("solve", "row.tsp", "--clusters", "auto", "-o", "old.tour")
    assert "--clusters auto" in refusal("check", "row.tsp", "old.tour")
    assert as_json("check", "row.tsp", "old.tour", "--clusters", "auto")["cost"] == 20
    square = [(0, 0), (3, 0), (3, 4), (0, 4)]
    assert gtsp_bench.solve(gtsp_bench.from_coordinates(square)).cost == 14


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=6, max_size=6),
    st.sampled_from(
        [(",", ",."), (",", ".,"), (";", ".,"), (";", "'."), ("\t", " ,"), ("|", ",.")]
    ),
    st.sampled_from(["", " mm"]),
)
def test_numbers_with_separated_thousands(cents, layout, unit):
    delimiter, marks = layout
    cells = [f'"{value / 100:,.2f}{unit}"'.translate(str.maketrans(",.", marks)) for value in cents]
    rows = [["x", "y"], cells[:2], cells[2:4], cells[4:]]
    instance = read("\n".join(map(delimiter.join, rows)), metric="euclidean")
    assert instance.coordinates.ravel().tolist() == [value / 100 for value in cents]


@pytest.mark.parametrize("text", ['x,y\n"1,250",3\n7,9', "x;y\n1.250;3\n7;9", "x;y\n1.5;3\n7,5;9"])
def test_a_mark_that_could_be_either_is_refused(text):
    with pytest.raises(GtspError, match=r"Line \d: '[\d.,]+' (could be|has another)"):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["Köln", "北京", "Москва", "Łódź", "Van 🚚"])
def test_any_form_of_unicode(encoding, name):
    assert read(f"id,x,y\n{name},0,0\nb,3,4\n".encode(encoding)).ids[0] == name


def test_a_code_page_is_named_or_asked_for():
    assert read("id;x;y\nMünchen;1;2\nÄÖÜß;3;4".encode("cp1252")).reading.encoding == "cp1252"
    names = ("東京", "大阪")
    japanese = "id,x,y\n{},0,0\n{},3,4\n、,1,1".format(*names).encode("cp932")
    with pytest.raises(GtspError, match="encoding="):
        read(japanese)
    assert read(japanese, encoding="cp932").ids[:2] == names


@pytest.mark.parametrize("titles", ["Cluster No,Visit Cost", "group_label,node_weight"])
def test_titles_of_clusters_and_visit_costs(titles):
    text = f"x,y,{titles}\n0,0,a,0\n3,4,b,100\n6,8,b,1"
    assert cost(text) == 21
    assert cost(text, ignore=titles.split(",")[1]) == 10


@pytest.mark.parametrize(
    ("title", "one_way", "two_way"),
    [
        ("direction", "One Way", "two-way"),
        ("dir", "forward", "both"),
        ("Type", "Directed", "Undirected"),
        ("bidirectional", "False", "True"),
        ("is_two_way", "0", "1"),
    ],
)
def test_a_column_of_directions(title, one_way, two_way):
    matrix = read(f"from,to,km,{title}\na,b,1,{one_way}\nb,c,2,{two_way}").matrix()
    assert matrix.tolist() == [[0, 1, np.inf], [np.inf, 0, 2], [np.inf, 2, 0]]


def test_a_column_of_directions_that_is_not_understood():
    text = "from,to,km,direction\na,b,1,north\nb,c,2,east"
    with pytest.raises(GtspError, match='ignore="direction"'):
        read(text)
    assert read(text, ignore="direction").is_symmetric


STOPS = [{"id": name, "x": x, "y": y} for name, x, y in (("a", 3, 4), ("b", 60, 80), ("c", 3, 0))]


@pytest.mark.parametrize(
    "clusters", [[[0, 1], [2]], [[1, 2], [3]], {"p": ["a", "b"], "q": ["c"]}, ["p", "p", "q"]]
)
def test_a_depot_and_clusters_beside_the_points(clusters):
    assert cost(json.dumps({"depot": {"x": 0, "y": 0}, "stops": STOPS, "groups": clusters})) == 12


@pytest.mark.parametrize(
    "more", [{"finish": {"x": 1, "y": 1}}, {"num_vehicles": 3}, {"clusters": [[0], [1]]}]
)
def test_what_else_could_matter_is_refused_by_name(more):
    (key,) = more
    text = json.dumps({"stops": STOPS, "name": "yard"} | more)
    with pytest.raises(GtspError, match=f'ignore="{key}"'):
        read(text)
    assert read(text, ignore=key).m == 3


@pytest.mark.parametrize("marker", [0, -1, -9999])
def test_a_marker_in_an_array_is_refused_as_in_a_file(marker):
    weights = [[0, 10, marker, 12], [10, 0, 11, marker], [marker, 11, 0, 13], [12, marker, 13, 0]]
    with pytest.raises(GtspError, match=f"missing={marker}"):
        gtsp_bench.from_matrix(weights)
    assert gtsp_bench.solve(gtsp_bench.from_matrix(weights, missing=marker)).cost == 46


@pytest.mark.parametrize("most", [2, 9, 19, 1000])
def test_random_weights_from_0_up_are_ordinary(most):
    upper = np.triu(np.random.default_rng(most).integers(0, most + 1, (30, 30)), 1)
    assert gtsp_bench.from_matrix(upper + upper.T).m == 30


def test_a_route_goes_by_its_ids_and_by_its_column_of_order():
    Path("p.csv").write_text("StopNo,x,y\n3,0,0\n1,3,4\n2,3,0\n4,0,4")
    Path("ids.txt").write_text("3\n2\n1\n4")
    Path("ranks.csv").write_text("StopNo,sequence\n3,1\n1,3\n2,2\n4,4")
    assert [as_json("check", "p.csv", route)["cost"] for route in ("ids.txt", "ranks.csv")] == [
        14
    ] * 2
    Path("bare.json").write_text("[3, 2, 1, 4]")
    assert "as ids" in refusal("check", "p.csv", "bare.json")


def test_blanks_that_are_said_to_be_no_edges_are_not_mirrored():
    ring = read(",a,b,c\na,0,1,\nb,,0,2\nc,3,,0\n", missing="")
    assert (ring.cost([0, 1, 2]), ring.cost([0, 2, 1])) == (6, float("inf"))


@pytest.mark.parametrize("first", ["7", "007", "+7"])
def test_whole_numbers_as_places_keep_their_spelling(first):
    ring = read(f"from,to,km\n{first},100,1\n100,20,2\n20,{first},4\n")
    assert sorted(ring.ids) == sorted([first, "20", "100"])
    assert ring.matrix()[ring.ids.index("20"), ring.ids.index(first)] == 4
