"""Tables of points, strokes, weights and pairs, from text, workbooks and DataFrames."""

import io
import itertools
import math
import shlex
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from support import COMMAND, DATA, as_json, data_rows, invoke, needs_data, refusal, succeed

import gtsp_bench
from gtsp_bench import GtspError, from_coordinates, from_matrix

INF = math.inf
CORNERS = [[0, 0], [0, 30], [40.5, 30], [40.5, 0]]
FULL = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
LABELLED = ",A,B,C,D\nA,0,12,13,14\nB,12,0,23,24\nC,13,23,0,34\nD,14,24,34,0\n"
PAIRS = "A,B,12\nA,C,13\nA,D,14\nB,C,23\nD,B,24\nC,D,34\n"


def read(text, **options):
    return gtsp_bench.read(io.StringIO(text), **options)


def groups(instance):
    return [members.tolist() for members in instance.clusters]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y\n0,0\n0,30\n40.5,30\n40.5,0", {}),
        ("0,0\n0,30\n40.5,30\n40.5,0", {}),
        ("4\n  0   0\n  0  30\n 40.5 30\n 40.5  0", {}),
        ("# x y\n0 0\n0 30\n40.5 30\n40.5 0", {}),
        ("0;0\n0;30\n40,5;30\n40,5;0", {}),
        ("a,0,0\nb,0,30\nc,40.5,30\nd,40.5,0", {}),
        ("1 0 0\n2 0 30\n3 40.5 30\n4 40.5 0", {"columns": "2,3"}),
        ("My holes\nv,u,w\n0,0,1\n30,0,2\n30,40.5,3\n0,40.5,4", {"columns": ["U", "v"]}),
        (",,Y_mm,X_mm\n,,0,0\n,,30,0\n,,30,40.5\n,,0,40.5", {}),
    ],
)
def test_points_without_clusters_are_all_visited(text, options, recwarn):
    instance = read(text, **options)
    assert (instance.coordinates.tolist(), instance.m) == (CORNERS, 4)
    assert not recwarn


@pytest.mark.parametrize(("metric", "weight"), [(None, 7), ("Manhattan", 13), ("chebyshev", 4)])
def test_any_number_of_axes_and_each_metric(metric, weight):
    instance = read("a,b,c,d\n0,0,0,0\n1,4,-4,4\n", columns="a,b,c,d", metric=metric)
    assert instance.matrix()[0, 1] == weight


def test_latitude_comes_first_however_the_columns_stand():
    expected = read("lat,lon\n60,0\n60,10\n").matrix()
    for text, options in (
        ("lon,lat\n0,60\n10,60\n", {"columns": "lon,lat"}),
        ("x,y\n0,60\n10,60\n", {"columns": "y,x", "metric": "haversine"}),
        ("x,y\n0,60\n10,60\n", {"metric": "haversine"}),
    ):
        assert np.array_equal(read(text, **options).matrix(), expected)
    assert expected[0, 1] == pytest.approx(555_446, abs=1)


def test_a_further_column_is_ordinary():
    text = "bin,x,y,sku\na,0,0,nut\nb,1,0,NA\nc,2,0,nut\nd,5,0,NA\n"
    assert (read(text).m, read(text).reading.titles(None)) == (4, ["sku"])
    instance = read(text, cluster_column="sku")
    assert (groups(instance), instance.cluster_names) == ([[0, 2], [1, 3]], ("nut", "NA"))
    assert instance.ids == ("a", "b", "c", "d")


@pytest.mark.parametrize("last", ["Total,9,9", ",3,8", "Summe,3,8", "Average,1,2.667"])
def test_a_row_of_totals_is_refused_or_left_out(last):
    text = "name,x,y\na,0,0\nb,3,4\nc,0,4\n"
    with pytest.raises(GtspError, match="Line 5 looks like a row of totals"):
        read(text + last)
    assert read(text + last, ignore="line 5").n == 3
    assert read(text + "Total,2,1").n == read("0,0\n3,0\n0,4\n3,4").n == 4


@pytest.mark.parametrize(
    "text",
    [
        LABELLED,
        LABELLED.replace(",", " "),
        LABELLED.replace(",A,B", "from/to,A,B", 1).replace("0,", "-,"),
        ",D,C,B,A\nA,14,13,12,0\nB,24,23,0,12\nC,34,0,23,13\nD,0,34,24,14\n",
        ",A,B,C,D\nA,,12,13,14\nB,,,23,24\nC,,,,34\n",
        ",A,B,C\nB,12\nC,13,23\nD,14,24,34\n",
        "A,B,C,D\n0,12,13,14\n12,0,23,24\n13,23,0,34\n14,24,34,0\n",
        "B,C,D,A,,note\n12,13,14,0,A,ok\n0,23,24,12,B,\n23,0,34,13,C,\n24,34,0,14,D,",
        "A,0,12,13,14\nB,12,0,23,24\nC,13,23,0,34\nD,14,24,34,0\n",
        f"from,to,km\n{PAIRS}",
        f"city1,city2,km\n{PAIRS}A,A,0\n",
        PAIRS,
    ],
)
def test_weights_with_labels(text):
    instance = read(text)
    assert (instance.matrix().tolist(), instance.ids, instance.m) == (FULL, tuple("ABCD"), 4)


@pytest.mark.parametrize(
    "text",
    [
        "0,12,13,14\n12,0,23,24\n13,23,0,34\n14,24,34,0\n",
        "0,1,2,3\n0,12,13,14\n12,0,23,24\n13,23,0,34\n14,24,34,0\n",
        ",1,2,3,4\n1,0,12,13,14\n2,12,0,23,24\n3,13,23,0,34\n4,14,24,34,0\n",
        "0\n12 0\n13 23 0\n14 24 34 0\n",
        "12\n13,23\n14,24,34\n",
        "0 12 13 14\n0 23 24\n0 34\n0\n",
        "12 13 14\n23 24\n34\n",
        "0,12,13,14\n,0,23,24\n,,0,34\n,,,0\n",
        ",12,13,14\n,,23,24\n,,,34\n",
    ],
)
def test_weights_without_labels(text):
    assert read(text).matrix().tolist() == FULL


def test_a_wide_matrix_with_gaps_and_decimal_commas():
    weights, names = np.random.default_rng(0).integers(1, 999, (80, 80)) / 4, range(80)
    weights[3, 9], weights[range(80), range(80)] = np.nan, 0
    frame = pandas.DataFrame(weights, *[[f"a, {name}" for name in names]] * 2)
    found = read(frame.to_csv(sep=";", decimal=","), missing="").matrix()
    assert np.array_equal(found, np.nan_to_num(weights, nan=INF))


def test_pairs_are_one_way_once_any_is_listed_both_ways_and_unlisted_ones_are_no_edge():
    text = "from,to,cost\na,b,1\nb,c,2\n"
    assert read(text).matrix().tolist() == [[0, 1, INF], [1, 0, 2], [INF, 2, 0]]
    one_way = [[0, 1, INF], [5, 0, 2], [INF, INF, 0]]
    assert read(f"{text}b,a,5\n").matrix().tolist() == one_way
    listed = "DIMENSION: 3\nEDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n1 2 1\n2 3 2\n2 1 5\n-1"
    assert read(listed, clusters="each").matrix().tolist() == one_way


@pytest.mark.parametrize(("cell", "missing"), [("-1", -1), ("", ""), ("no", "no"), ("inf", None)])
def test_a_named_marker_is_no_edge(cell, missing):
    for text in (LABELLED.replace("13", cell), f"from,to,km\n{PAIRS}".replace("13", cell)):
        assert read(text, missing=missing).matrix()[0].tolist() == [0, 12, INF, 14]


def test_suspected_markers_are_refused():
    with pytest.raises(GtspError, match="missing=-1"):
        read(LABELLED.replace("13", "-1"))
    text = "from,to,km\na,b,1\nb,c,2\nc,a,9999\n"
    with pytest.raises(GtspError, match="missing=9999"):
        gtsp_bench.solve(read(text))
    assert gtsp_bench.solve(read(text, missing="inf")).cost == 10002


def test_clusters_for_weights_from_a_column_or_a_second_table():
    with_column = "place,cluster,A,B,C\nA,p,0,1,2\nB,q,1,0,3\nC,p,2,3,0\n"
    pairs = "from,to,km,from_cluster,to_cluster\nA,B,1,p,q\nA,C,2,p,p\nB,C,3,q,p\n"
    for instance in (read(with_column), read(pairs)):
        assert (groups(instance), instance.cost([2, 1])) == ([[0, 2], [1]], 6)
    Path("bins.csv").write_text("place,item\nA,dock\nB,nut\nC,nut\nC,bolt\nD,bolt\n")
    Path("m.csv").write_text(LABELLED)
    answer = as_json("solve", "m.csv", "--clusters", "bins.csv")
    assert (answer["cost"], answer["ids"]) == (26, ["A", "C", "C"])


def test_strokes_cost_the_travel_between_them():
    rng = np.random.default_rng(0)
    ends = rng.integers(0, 99, (5, 2, 2))
    either_way = "x1,y1,x2,y2\n" + "".join(f"{a},{b},{c},{d}\n" for (a, b), (c, d) in ends)

    def shortest(directions):
        return min(
            sum(
                math.dist(ends[u, 1 - flips[u]], ends[v, flips[v]])
                for u, v in itertools.pairwise((0, *order, 0))
            )
            for order in itertools.permutations(range(1, 5))
            for flips in itertools.product(directions, repeat=5)
        )

    one_way = either_way.replace("x1,y1,x2,y2", "x,y,exit_x,exit_y")
    assert gtsp_bench.solve(read(either_way)).cost == pytest.approx(shortest((0, 1)))
    assert gtsp_bench.solve(read(one_way)).cost == pytest.approx(shortest((0,)))
    arrays = from_coordinates(ends[:, 0], "each", exits=ends[:, 1])
    assert np.array_equal(arrays.matrix(), read(one_way).matrix())


def test_one_place_may_serve_several_clusters():
    text = "id,x,y,cluster\nhome,0,0,h\nA,5,0,nuts\nA,5,0,bolts\nB,0,4,nuts\nC,-4,0,bolts\n"
    assert gtsp_bench.solve(read(text)).cost == 10


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "east,north,sku\n1,2,a\n3,4,b\n5,6,c\n7,8,d\n9,9,e",
            {},
            "The headers are 'east', 'north', 'sku'.*columns=",
        ),
        ("x,y\n1,2\n", {"cluster_column": "sku"}, "no column 'sku'.* 'x', 'y'"),
        ("1,5,7\n2,8,1\n3,4,4\n4,0,9\n5,2,2", {}, 'columns="2,3"'),
        ("0,1,2\n3,0,4\n5,6,0", {}, 'table="points" or table="matrix"'),
        ("x,y,lat,lon\n1,2,3,4", {}, "several sets of coordinates.*columns="),
        ("start_x,start_y,end_x,end_y\n1,2,3,4", {}, 'table="strokes"'),
        ("x,y,exit_x\n1,2,3", {}, "same axes"),
        ("id,x,y,cluster\np,1,2,a\np,1,3,b\n", {}, "Line 3: .* other coordinates"),
        (LABELLED.replace("13,", ",", 1), {}, "no weight from A to C.*missing="),
        (LABELLED.replace("\nD", "\nE"), {}, "column 'D' has no row"),
        (LABELLED.replace("23,24", "2x,24"), {}, "Line 3: expected a number, found '2x'"),
        (LABELLED, {"metric": "manhattan"}, "metric= does not apply"),
        ("0,5,6,7\n0,0,8,9\n0,0,0,4\n0,0,0,0", {}, "all zeros.*missing="),
        ("0,1,2,3\n1,0,5,6\n2,5,0,7\n3,6,7,0", {}, "may be labels"),
        (",9,5,7\n9,,4,6\n5,4,,3\n7,6,3,", {}, "Write id there"),
        ("from,to,km,min\na,b,1,2\n", {}, "weight_column="),
        ("from,to,km\na,b,1\na,b,2\n", {}, "Line 2: this pair is listed again"),
        ("from,to,km\na,b,1\nB,c,2\n", {}, "is place 'B' the same as 'b'"),
        ("name,x,y\na,0,0\n#b,1,0\nc,1,1\nd,5,5", {}, "Line 3 begins with '#b'"),
        ("x,y\n1,2\n", {"missing": 0}, "missing= does not apply"),
        ("x,y\n1,2\n", {"clusters": "all"}, "each, auto, a number"),
    ],
)
def test_what_can_be_read_two_ways_is_refused(text, options, message):
    with pytest.raises(GtspError, match=message):
        read(text, **options)


def test_a_workbook_and_standard_input():
    book = openpyxl.Workbook()
    for row in (["Holes"], [], ["x", "y"], *CORNERS):
        book.active.append(row)
    book.save("a.xlsx")
    assert gtsp_bench.read("a.xlsx").coordinates.tolist() == CORNERS
    book.create_sheet("Notes").append(["hello"])
    book.save("a.xlsx")
    assert "--sheet" in refusal("solve", "a.xlsx")
    assert as_json("solve", "a.xlsx", "--sheet", "Sheet")["cost"] == 141
    printed = subprocess.check_output([*COMMAND, "solve", "-"], input=LABELLED, text=True)
    assert "Cost: 74\n" in printed


def test_a_dataframe_is_read_by_its_labels():
    places = pandas.DataFrame({"lon": [0, 10, 5], "lat": [60, 60, 0]}, index=["a", "b", "c"])
    kinds = pandas.Series({"c": "q", "b": "q", "a": "p"})
    for instance in (
        from_coordinates(places, kinds, metric="great_circle"),
        from_coordinates(places.assign(cluster=kinds)),
        gtsp_bench.read(places, clusters={"p": ["a"], "q": ["b", "c"]}),
    ):
        assert instance.matrix()[0, 1] == pytest.approx(555_446, abs=1)
        assert (groups(instance), instance.ids) == ([[0], [1, 2]], ("a", "b", "c"))
    for labels in (list("ABCD"), [7, 3, 9, 1], [0, 1, 2, 3]):
        shuffled = pandas.DataFrame(FULL, labels, labels).iloc[:, [2, 0, 3, 1]]
        assert from_matrix(shuffled, "each").matrix().tolist() == FULL
        assert gtsp_bench.read(shuffled).matrix().tolist() == FULL
    assert gtsp_bench.read(pandas.DataFrame(FULL)).matrix().tolist() == FULL
    assert from_coordinates(pandas.DataFrame(CORNERS), "each").coordinates.tolist() == CORNERS


def test_a_plain_tsp_is_grouped_only_where_that_is_the_point():
    lines = "".join(f"{v + 1} {10 * v} {v % 3}\n" for v in range(10))
    Path("a.tsp").write_text(
        f"DIMENSION: 10\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{lines}"
    )
    assert len(as_json("solve", "a.tsp")["tour"]) == 10
    assert from_matrix(np.ones((10, 10))).m == 10
    for clusters, m in (("each", 10), ("auto", 2), (3, 3)):
        assert len(as_json("solve", "a.tsp", "--clusters", clusters)["tour"]) == m
    for command in (("cluster",), ("run", "--heuristic", "NN", "--instances")):
        assert "Warning" not in succeed(*command, "a.tsp").stderr


@needs_data
def test_the_shared_cases():
    for case in data_rows("cases/cases.csv"):
        options = shlex.split(case["options"])
        result = succeed("solve", DATA / "cases" / case["file"], *options)
        cost = float(case["cost"])
        if (case["file"], options) == ("stops_sku.csv", []):
            cost = 310.353313  # The optimum of its 12 points. The list has that of the first 10.
        assert float(result.stdout.split("Cost: ")[1].split()[0]) == pytest.approx(cost, abs=1e-6)
        assert case["says"] in result.stderr


@needs_data
@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("cases/cutoff_999999.gtsp", "--missing 999999"),
        ("cases/cutoff_999999.gtsp --missing 999999", "No tour"),
        ("cases/total.csv", "row of totals"),
        ("cases/salesmen.gtsp", "SALESMEN is 3"),
        ("cases/hpp.gtsp", "TYPE HPP"),
        ("cases/prizes.sop", "TMAX"),
        ("cases/pyvrp_ungrouped.gtsp", "(4 clusters"),
        ("cases/glns_with_flags.gtsp", "(3 clusters"),
        ("tables/roadtrip_dist_dur.tsv --weight-column duration_s", "(50 clusters"),
        ("tables/trackmania_castle.csv --missing 1000", "(19 clusters"),
    ],
)
def test_the_shared_tables(command, says):
    name, *options = command.split()
    assert says in invoke("solve", DATA / name, *options, "--iterations", 500).output
