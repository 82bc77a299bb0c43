"""The inputs in ../shared that can be read in two ways, and real tables that people route on."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from support import DATA, as_json, data_rows, invoke, needs_data, succeed

pytestmark = needs_data
READINGS, TABLES = DATA / "readings", DATA / "tables"
CASES = data_rows("readings/cases.csv") if DATA.parent.is_dir() else []


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_each_case_gives_its_optimum_or_says_what_is_in_doubt(case):
    options = shlex.split(case["options"])
    result = invoke("solve", READINGS / case["file"], *options, "--format", "json")
    if case["cost"]:
        answer = json.loads(result.stdout)
        assert answer["cost"] == pytest.approx(float(case["cost"]), abs=1e-6)
        assert answer["optimal"]
        assert "Warning" not in result.stderr
    elif result.exit_code:
        assert case["says"] in result.stderr
    else:  # It is read as its writer meant, and the reading shows that.
        assert case["says"].lower() in json.loads(result.stdout)["reading"].lower()
        assert not result.stderr


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("step_input_2.csv", "", 4494.417962),
        ("funtsp_tiny.csv", "", 12.516978),
        ("offices_german_titles.csv", "", 2333415.6235),
        ("pokestops_bare_degrees.csv", "--metric haversine", 5104.5495),
        ("roads_sparse_pairs.csv", "--revisit", 6858),
        ("matrix13.json", "", 125),
        ("../readings/ring16.csv", "", 31),
    ],
)
def test_a_real_table_gives_its_optimum_without_a_warning(name, options, cost):
    result = succeed("solve", TABLES / name, *options.split(), "--format", "json")
    assert json.loads(result.stdout)["cost"] == pytest.approx(cost, abs=1e-4)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("gatsbi_inspectionPath.csv", "", "23 places by X, Y and Z, Euclidean distances"),
        ("campaign_cities_all.csv", "--cluster-column State", "42 clusters, 256 vertices"),
        ("vega_airports.csv", "--cluster-column state", "57 clusters, 3376 vertices"),
        ("roadtrip_dist_dur.tsv", "", "--weight-column"),
        ("trackmania_castle.csv", "", "a matrix of 19 places, one-way"),
        ("cafes_one_cell.csv", "", "great-circle metres"),
        ("pokestops_bare_degrees.csv", "", "--metric haversine"),
        ("subway_gtfs_stops.txt", "", "by stop_lat and stop_lon, great-circle metres"),
        ("roads_sparse_pairs.csv", "", "--revisit"),
    ],
)
def test_a_real_table_is_read_as_meant(name, options, says):
    assert says in invoke("solve", TABLES / name, *options.split(), "--iterations", 1).output


def test_routes_read_back():
    path = as_json("check", READINGS / "p30.csv", READINGS / "p30_path_reversed.csv")
    assert (round(path["cost"], 2), path["closed"]) == (413.26, False)
    ids = as_json("check", READINGS / "ids_only_points.csv", READINGS / "ids_only_route.csv")
    assert ids["cost"] == 4
    book = READINGS / "zeros_and_address.xlsx"
    cost = as_json("solve", book, "-o", "r.csv")["cost"]
    with Path("r.csv").open(encoding="utf-8-sig", newline="") as file:
        assert any("00007" in row for row in csv.reader(file))
    assert as_json("check", book, "r.csv")["cost"] == cost


MISREADS = data_rows("misreads/cases.csv") if DATA.parent.is_dir() else []


@pytest.mark.parametrize("case", MISREADS, ids=lambda case: case["file"])
def test_each_misread_gives_its_optimum_or_says_what_is_wrong(case, monkeypatch):
    monkeypatch.chdir(DATA / "misreads")
    result = invoke("solve", case["file"], *shlex.split(case["options"]), "--format", "json")
    cost = json.loads(result.stdout)["cost"] if result.exit_code == 0 else None
    is_right = bool(case["cost"]) and cost == pytest.approx(float(case["cost"]), rel=1e-7)
    is_refused = result.exit_code and case["says"] and case["says"] in result.stderr
    assert (is_right and not result.stderr) or is_refused, result.output


UNTIDY = data_rows("untidy/cases.csv") if DATA.parent.is_dir() else []


@pytest.mark.parametrize("case", UNTIDY, ids=lambda case: case["arguments"])
def test_each_untidy_input_is_read_rightly_or_refused(case, monkeypatch):
    monkeypatch.chdir(DATA / "untidy")
    command, file, *others = shlex.split(case["arguments"])
    result = invoke(command, file, *others, "--format", "json")
    if result.exit_code:
        assert case["refusal"]
        assert re.search(case["refusal"], result.stderr.replace(file, ""), re.IGNORECASE)
    else:
        assert json.loads(result.stdout)["cost"] == pytest.approx(float(case["cost"]))
        assert not result.stderr
