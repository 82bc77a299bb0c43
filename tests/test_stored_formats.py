"""Files that earlier releases wrote."""

import json

import pytest
from support import EXAMPLES, ROOT, as_json, succeed

import gtsp_bench
from gtsp_bench.regression.baseline import Baseline
from gtsp_bench.regression.own_cases import CASES

FORMAT_1 = ROOT / "tests" / "data" / "format_1"
FORMAT_3 = FORMAT_1.with_name("format_3")
FORMAT_2 = FORMAT_1.with_name("format_2")
FORMAT_4 = FORMAT_1.with_name("format_4")


def test_records_of_format_1_still_open():
    frame = gtsp_bench.load_records(FORMAT_1)
    files = [json.loads(path.read_text()) for path in FORMAT_1.glob("records/*.json")]
    assert sorted(frame.status) == ["not_applicable", "ok"]
    assert set(frame.columns) >= set(files[0])
    assert set(frame.precision) == {"double"}
    assert frame.tour.dropna().tolist() == [file["tour"] for file in files if file["tour"]]
    assert "4oneway9" in succeed("report", FORMAT_1, "--out", "out").stdout


@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_a_report_says_what_format_1_meant_by_2o_l():
    (record,) = gtsp_bench.load_records(FORMAT_1 / "local").itertuples()
    assert (
        record.cost == gtsp_bench.run(gtsp_bench.read(EXAMPLES / "warehouse.csv"), "2o_L_full").cost
    )
    assert "now named 2o_L_full" in succeed("report", FORMAT_1 / "local", "--out", "out").stdout


def test_a_baseline_of_format_1_compares_ins_l_with_its_new_name():
    path = FORMAT_1 / "regression_baseline.json"
    stored, cases = json.loads(path.read_text())["cases"], Baseline.read(path).cases
    assert len(cases) == len(stored)
    assert set(cases) <= set(CASES)
    assert cases["Ins_L_full"].cost == stored["Ins_L"]["cost"]


@pytest.mark.parametrize("folder", [FORMAT_2, FORMAT_3, FORMAT_4])
def test_the_costs_of_an_earlier_baseline_are_still_checked(folder):
    baseline = folder / "regression_baseline.json"
    done = succeed("regress", "--baseline", baseline, "--case", "CO", "--counts-only")
    assert done.stdout.splitlines()[-1].split()[:2] == ["CO", "ok"]


def test_tours_of_format_1_still_check():
    stored = json.loads((FORMAT_1 / "path.json").read_text())
    assert (
        stored.items()
        <= as_json("check", EXAMPLES / "warehouse.csv", FORMAT_1 / "path.json").items()
    )
    assert not succeed("check", EXAMPLES / "warehouse.csv", FORMAT_1 / "warehouse.tour").stderr


@pytest.mark.slow
@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4])
@pytest.mark.usefixtures("without_plots")
def test_every_field_of_an_earlier_record_comes_back(folder):
    reported = {(r["instance"], r["heuristic"]): r for r in as_json("report", folder, "--out", "o")}
    for path in folder.glob("records/*.json"):
        stored = json.loads(path.read_text())
        assert stored.items() <= reported.pop((stored["instance"], stored["heuristic"])).items()
    assert not reported


@pytest.mark.slow
def test_records_of_all_three_formats_make_one_report():
    arguments = ["--heuristic", "solve", "--instances", EXAMPLES / "4oneway9.gtsp", "--out", "new"]
    succeed("run", *arguments)
    printed = succeed("report", FORMAT_1, FORMAT_2, "new", "--out", "out").stdout
    assert "solve (format_2)" in printed
    assert "solve (new)" in printed


def test_a_baseline_a_record_and_routes_of_the_second_release_still_open():
    path = FORMAT_2 / "regression_baseline.json"
    assert Baseline.read(path).cases.keys() == json.loads(path.read_text())["cases"].keys()
    route, open_path = (
        as_json("check", EXAMPLES / "warehouse.csv", FORMAT_2 / name)
        for name in ("route.csv", "path.csv")
    )
    assert (route["cost"], route["closed"]) == (pytest.approx(76.6786398109), True)
    assert not open_path["closed"]
    for path in FORMAT_2.glob("records/*.json"):
        if cost := json.loads(path.read_text())["cost"]:
            assert as_json("check", EXAMPLES / "4oneway9.gtsp", path)["cost"] == cost


def test_a_route_in_gpx_of_the_third_release_still_checks():
    checked = as_json("check", FORMAT_3 / "places.csv", FORMAT_3 / "route.gpx")
    assert checked["cost"] == pytest.approx(11975.1605221)
