"""Rules of precedence in files, on the command line and in experiments."""

import io
from pathlib import Path

import pandas as pd
import pytest
from brute_force import obeys
from support import DATA, EXAMPLES, as_json, data_rows, needs_data, refusal

import gtsp_bench
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.tsplib.instances import render_gtsp
from gtsp_bench.formats.tsplib.sequential_ordering import render_sop
from gtsp_bench.model.fingerprint import fingerprint_of

SHEET = [EXAMPLES / "sheet.csv", "--precedence", EXAMPLES / "sheet_rules.csv"]
PLACES = "id,x,y,cluster\np,0,0,a\nq,1,0,b\nr,2,0,b\ns,3,0,c\n"
# Without the mark that puts 3 before 2, the path 1 2 3 4 would be shorter.
SOP = """NAME: four
TYPE: SOP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
4
 0  1  5 99
-1  0 -1  7
-1  6  0  1
-1 -1 -1  0
EOF
"""
PCGTSP = """NAME: three
TYPE: PCGTSP
DIMENSION: 4
GROUPS: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
NODE_WEIGHT_SECTION:
0 0.5 9 0.25
EDGE_WEIGHT_SECTION
0 1 1 4
3 0 0 -1
1 0 0 -1
1 2 2 0
NODE_GROUP_SECTION
1 1 -1
2 2 3 -1
3 4 -1
START_GROUP_SECTION
1
EOF
"""


def rules_of(precedence):
    return gtsp_bench.read(io.StringIO(PLACES), precedence=precedence).precedence


@pytest.mark.parametrize(
    "text",
    ["before,after\nc,b", "After;Before\nb;c", "before,after\ns,q", "before,after\ncluster:c,id:r"],
)
def test_a_table_names_clusters_or_ids(text):
    Path("rules.csv").write_text(text)
    assert rules_of("rules.csv") == ((2, 1),)


@pytest.mark.parametrize(
    "rules", [[("c", "b")], [(2, 1)], pd.DataFrame({"before": ["c"], "after": ["b"]})]
)
def test_python_takes_names_numbers_and_frames(rules):
    assert rules_of(rules) == ((2, 1),)


def test_whole_numbers_are_labels_where_the_labels_are_whole_numbers():
    instance = gtsp_bench.from_coordinates([(0, 0), (1, 0)], [1, 0], precedence=[(1, 0)])
    assert [instance.cluster_names[cluster] for cluster in instance.precedence[0]] == ["1", "0"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\na,b", "needs the columns before and after"),
        ("before,after\na,b\nb,cc", "Line 3: there is no cluster or id 'cc'"),
        ("before,after\nq,r", "circular, as 'q' and 'r' are one cluster"),
        ("before,after\na,b\nb,", "Line 3"),
    ],
)
def test_a_bad_table_of_rules_is_refused(text, message):
    Path("rules.csv").write_text(text)
    with pytest.raises(GtspError, match=message):
        rules_of("rules.csv")


@pytest.mark.parametrize("rules", [[(0, 1, 2)], ["ab"], {"a": "b"}, 3, [(0, 3)], [(-1, 0)]])
def test_a_bad_list_of_rules_is_refused(rules):
    with pytest.raises(GtspError, match=r"list of pairs|no cluster"):
        rules_of(rules)


def test_a_sop_file_is_a_path_from_its_first_vertex_to_its_last():
    Path("four.sop").write_text(SOP)
    found = as_json("solve", "four.sop")
    assert (found["tour"], found["cost"], found["closed"]) == ([1, 3, 2, 4], 5 + 6 + 7, False)


def test_a_pcgtsp_file_has_marks_a_start_and_visit_costs():
    Path("three.pcgtsp").write_text(PCGTSP)
    found = as_json("solve", "three.pcgtsp")
    assert (found["tour"], found["cost"]) == ([1, 4, 2], 4 + 2 + 3 + 0.5 + 0.25)


@pytest.mark.parametrize("render", [render_gtsp, render_sop])
def test_rules_are_written_as_they_are_read(render):
    instance = gtsp_bench.read(io.StringIO(SOP))
    again = gtsp_bench.read(io.StringIO(render(instance)))
    assert fingerprint_of(again) == fingerprint_of(instance)


def test_a_files_rules_cannot_be_kept_for_other_clusters():
    Path("four.sop").write_text(SOP)
    assert "Leave out --clusters" in refusal("solve", "four.sop", "--clusters", 2)


def test_the_sheet_is_cut_from_the_inside_out_and_check_names_a_broken_rule():
    found = as_json("solve", *SHEET, "--start", "home", "-o", "route.csv")
    order = found["clusters"]
    assert order.index("washer-bore") < order.index("washer") < order.index("window")
    assert found["optimal"]
    assert "8 rules of precedence" in found["reading"]
    assert as_json("check", *SHEET, "route.csv")["cost"] == found["cost"]
    Path("back.json").write_text(str(found["tour"][::-1]))
    assert "rule that 'washer-bore' comes before 'washer'" in refusal("check", *SHEET, "back.json")


def test_the_rules_are_not_overwritten_by_the_route():
    Path("rules.csv").write_text("before,after\nwindow,frame\n")
    refusal("solve", *SHEET[:2], "rules.csv", "-o", "rules.csv")
    assert Path("rules.csv").read_text() == "before,after\nwindow,frame\n"


@pytest.mark.slow
def test_an_experiment_runs_what_obeys_and_marks_the_rest():
    Path("mine.py").write_text(
        "def kept(instance, start, rng): return start if instance.precedence else None\n"
        "def turned(instance, start, rng): return start[::-1]"
    )
    names = "solve,mine.py:kept,mine.py:turned,pyvrp,2o_G,ils(mine.py:kept)"
    records = as_json("run", "--instances", *SHEET, "--heuristic", names, "--time-limit", 0.1)
    statuses = ["ok", "ok", "failed", "failed", "not_applicable", "not_applicable"]
    assert [record["status"] for record in records] == statuses
    assert "breaks the rule" in records[2]["message"]
    assert all("cannot obey precedence" in record["message"] for record in records[3:])


@pytest.mark.slow
def test_best_known_values_go_by_file_where_names_repeat():
    Path("four.sop").write_text(SOP)
    Path("best.csv").write_text("name,file,best_known\nfour,a/four.pcglns,1\nfour,b/four.sop.gz,9")
    arguments = ["--instances", "four.sop", "--best-known", "best.csv", "--heuristic", "solve"]
    assert as_json("run", *arguments)[0]["error_pct"] == 100


@needs_data
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("salman/ESC07.pcglns.gz", 1730),
        ("salman/br17.12.pcglns.gz", 43),
        ("salman/br17.12.pcgtsp.gz", 44.09),
        ("sop/esc07.sop.gz", 2125),
        ("sop/rbg109a.sop.gz", 1038),
    ],
)
def test_published_optima_are_proved(name, cost):
    result = gtsp_bench.solve(gtsp_bench.read(DATA / "precedence" / name), prove=True)
    assert result.optimal
    assert result.cost == pytest.approx(cost, abs=0.005)


@pytest.mark.slow
@needs_data
def test_the_search_comes_near_proved_optima_and_never_below():
    rows = data_rows("precedence/best_known.csv")
    for row in (row for row in rows if row["proved_optimal"] == "true"):
        instance = gtsp_bench.read(DATA / "precedence" / row["file"])
        result = gtsp_bench.solve(instance, iterations=2000)
        assert obeys(instance, result.tour)
        assert int(row["best_known"]) <= result.cost < 1.1 * int(row["best_known"]), row["file"]
