"""Against GTSPLIB's files and the paper's cells."""

import math
import re
import shutil
import subprocess
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from support import DATA, ROOT, as_json, data_rows, gtsplib, needs_data, succeed

import gtsp_bench
from gtsp_bench.library import catalogue
from gtsp_bench.library.selection import select
from gtsp_bench.library.store import Store

pytestmark = needs_data
THE_83 = [selected.source for selected in select(["10..217", "asymmetric"])]


def best_tour(entry):
    return DATA / "tours" / f"{entry.name}.{entry.best_known}.tour"


def test_the_catalogue_agrees_with_gtsplib():
    rows = data_rows("best_known.csv")
    assert [(e.name, e.m, e.n, e.best_known) for e in catalogue.entries()] == [
        (r["name"], int(r["clusters"]), int(r["vertices"]), int(r["best_known"])) for r in rows
    ]
    test_bed = [row["name"] for row in rows if row["paper_test_bed"] == "true"]
    assert [selected.source.name for selected in select(["10..217"])] == test_bed


@pytest.mark.parametrize("entry", THE_83, ids=lambda entry: entry.name)
def test_clustering_rebuilds_gtsplib(entry):
    succeed("cluster", DATA / "tsplib" / entry.source, "-o", "out.gtsp")
    sets = [
        re.findall(r"-?\d+", path.read_text().split("GTSP_SET_SECTION")[1].split("EOF")[0])
        for path in (Path("out.gtsp"), DATA / "gtsplib" / f"{entry.name}.gtsp")
    ]
    assert sets[0] == sets[1]
    checked = as_json("check", entry.name, best_tour(entry), "--instances-dir", DATA / "tsplib")
    assert checked["cost"] == entry.best_known


@pytest.mark.parametrize("entry", catalogue.entries(), ids=lambda entry: entry.name)
def test_check_gives_the_published_cost(entry):
    checked = as_json("check", DATA / "gtsplib" / f"{entry.name}.gtsp", best_tour(entry))
    assert checked["cost"] == checked["best_known"] == entry.best_known


def test_every_listed_source_rebuilds_its_entry():
    sources = {path.name for path in (DATA / "tsplib").iterdir()}
    entries = [entry for entry in catalogue.entries() if entry.source in sources]
    assert sources - {entry.source for entry in entries} == {"br17.atsp"}
    for entry in entries:
        assert Store().load(DATA / "tsplib" / entry.source).best_known == entry.best_known


def specified_geo(a, b):
    lat_a, lon_a, lat_b, lon_b = (
        3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in (*a, *b)
    )
    q1, q2, q3 = math.cos(lon_a - lon_b), math.cos(lat_a - lat_b), math.cos(lat_a + lat_b)
    return int(6378.388 * math.acos(0.5 * ((1 + q1) * q2 - (1 - q1) * q3)) + 1)


@pytest.mark.parametrize(
    "source", [entry.source for entry in catalogue.entries() if entry.source and entry.n <= 1100]
)
def test_weights_equal_tsplib95_s_except_geo(source):
    problem = tsplib95.load(DATA / "tsplib" / source)
    nodes = list(problem.get_nodes())
    weight = problem.get_weight
    if problem.edge_weight_type == "GEO":
        points = problem.node_coords
        weight = lambda u, v: specified_geo(points[u], points[v])  # noqa: E731
    elif problem.edge_weight_type == "EXPLICIT":
        nodes = [min(nodes) + index for index in range(problem.dimension)]
    expected = [[weight(u, v) if u != v else 0 for v in nodes] for u in nodes]
    assert np.array_equal(gtsp_bench.read(DATA / "tsplib" / source).matrix(), expected)
    assert np.array_equal(gtsp_bench.from_tsplib95(problem).matrix(), expected)


def test_error_cells_match_the_paper():
    missed, matched = set(), Counter()
    for row in data_rows("paper_tables.csv"):
        name, heuristic = row["instance"], row["heuristic"]
        if row["measure"] == "error_pct" and "_L" not in heuristic:
            cost, best = (
                gtsp_bench.run(gtsplib(name), heuristic).cost,
                catalogue.by_name(name).best_known,
            )
            if f"{100 * (cost - best) / best:.1f}" == row["value"]:
                matched[row["table"]] += 1
            else:
                missed.add((heuristic, name))
    assert (matched["3"] + matched["4"], matched["6"]) == (79, 69)
    assert missed == {
        ("2o_B_co", "56a280"),
        ("2o_B_co", "131p654"),
        ("2o_G", "45tsp225"),
        ("Ins_B", "31pr152"),
        ("Ins_G", "45tsp225"),
    }


def test_single_precision_weights_explain_the_45tsp225_cells():
    points = gtsplib("45tsp225").coordinates.astype(np.float32)
    weights = np.floor(np.sqrt(np.square(points[:, None] - points).sum(axis=2)) + 0.5)
    instance = gtsp_bench.from_matrix(weights, gtsplib("45tsp225").clusters)
    errors = [100 * (gtsp_bench.run(instance, name).cost / 1612 - 1) for name in ("2o_G", "Ins_G")]
    assert [f"{error:.1f}" for error in errors] == ["6.8", "15.2"]


@pytest.mark.parametrize("entry", THE_83, ids=lambda entry: entry.name)
def test_the_fast_searches_end_in_their_twins_tours(entry):
    for name in ("2o_G", "Ins_G"):
        twin, fast = (gtsp_bench.run(gtsplib(entry.name), h) for h in (name, f"{name}_fast"))
        assert fast.tour == twin.tour


def test_the_configs_hold_every_published_cell():
    cells = set()
    for path in (ROOT / "configs").glob("table_*.toml"):
        config = tomllib.loads(path.read_text(encoding="utf-8"))
        for measure, rows in config["published"].items():
            for instance, values in rows.items():
                for heuristic, value in zip(config["heuristics"], values, strict=True):
                    if not math.isnan(value):
                        cells.add((path.stem[6:], instance, heuristic, measure, value))
    rows = data_rows("paper_tables.csv")
    assert cells == {(*list(row.values())[:4], float(row["value"])) for row in rows}


def test_tables_without_the_two_files_that_the_wheel_lacks():
    Path("instances").mkdir()
    for entry in THE_83:
        if entry.source not in ("dsj1000.tsp", "pa561.tsp"):
            shutil.copy(DATA / "tsplib" / entry.source, "instances")
    result = succeed("tables", "--out", "out")
    assert result.stderr.count("dsj1000.tsp") == 1
    report = Path("out/reproduction.md").read_text(encoding="utf-8")
    assert "137 of 209 error cells match to the printed digit (15 were not run" in report
    assert re.search(r"10att48 +8\.2 +0\.0 +0\.0 +0\.0 +— ", result.stdout)
    assert re.search(r"200dsj1000,n/a,n/a", Path("out/table_3.csv").read_text(encoding="utf-8"))
    assert len(list(Path("out").glob("table_*.*"))) == 7 * 4
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "all_tables"], cwd="out", check=True)


def test_the_main_job():
    arguments = ("run", "--heuristic", "Ins_G", "--instances", "10..217", "--repeats", 1)
    records = as_json(*arguments, "--instances-dir", DATA / "tsplib")
    assert len(records) == 70
    for record in records:
        assert gtsplib(record["instance"]).cost([v - 1 for v in record["tour"]]) == record["cost"]
        assert record["error_pct"] == pytest.approx(
            100 * (record["cost"] / record["best_known"] - 1)
        )
