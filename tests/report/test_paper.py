"""Against GTSPLIB's files and the paper's cells."""

import math
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from support import DATA, ROOT, as_json, data_rows, needs_data, succeed

import gtsp_bench
from gtsp_bench.bench import paper
from gtsp_bench.library import catalogue
from gtsp_bench.library.loader import Loader
from gtsp_bench.library.selection import select
from gtsp_bench.model.fingerprint import fingerprint_of

THE_83 = [selected.source for selected in select(["10..217", "asymmetric"])]
GTSPLIB = [entry for entry in catalogue.entries() if not entry.is_baf]


def best_tour(entry):
    """GLKH's, unless a shorter one has been published since."""
    later = DATA / "literature" / f"{entry.name}.{entry.best_known}.json"
    return later if later.exists() else DATA / "tours" / f"{entry.name}.{entry.best_known}.tour"


@needs_data
def test_the_catalogue_agrees_with_gtsplib():
    rows = data_rows("best_known.csv")
    next(row for row in rows if row["name"] == "287u1432")["best_known"] = "54433"
    assert [(e.name, e.m, e.n, e.best_known) for e in GTSPLIB] == [
        (r["name"], int(r["clusters"]), int(r["vertices"]), int(r["best_known"])) for r in rows
    ]
    test_bed = [row["name"] for row in rows if row["paper_test_bed"] == "true"]
    assert [selected.source.name for selected in select(["10..217"])] == test_bed


@pytest.mark.parametrize("entry", THE_83, ids=lambda entry: entry.name)
def test_clustering_gives_the_fingerprint_of_gtsplib_s_file(entry, named):
    assert fingerprint_of(named(entry.name)) == entry.fingerprint


@pytest.mark.slow
@needs_data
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


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("entry", GTSPLIB, ids=lambda entry: entry.name)
def test_check_gives_the_published_cost(entry):
    checked = as_json("check", DATA / "gtsplib" / f"{entry.name}.gtsp", best_tour(entry))
    assert checked["cost"] == checked["best_known"] == entry.best_known


@pytest.mark.slow
@needs_data
def test_every_listed_source_rebuilds_its_entry():
    sources = {path.name for path in (DATA / "tsplib").iterdir()}
    entries = [entry for entry in GTSPLIB if entry.source in sources]
    assert sources - {entry.source for entry in entries} == {"br17.atsp"}
    for entry in entries:
        assert Loader().load(DATA / "tsplib" / entry.source).best_known == entry.best_known


def specified_geo(a, b):
    lat_a, lon_a, lat_b, lon_b = (
        3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in (*a, *b)
    )
    q1, q2, q3 = math.cos(lon_a - lon_b), math.cos(lat_a - lat_b), math.cos(lat_a + lat_b)
    return int(6378.388 * math.acos(0.5 * ((1 + q1) * q2 - (1 - q1) * q3)) + 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", [entry.source for entry in GTSPLIB if entry.source and entry.n <= 1100]
)
def test_weights_equal_tsplib95_s_except_geo(source, tsplib):
    if not DATA.parent.is_dir() and not (tsplib / source).exists():
        pytest.skip(f"{source} is not among the files that can be fetched")
    problem = tsplib95.load(tsplib / source)
    nodes = list(problem.get_nodes())
    weight = problem.get_weight
    if problem.edge_weight_type == "GEO":
        points = problem.node_coords
        weight = lambda u, v: specified_geo(points[u], points[v])  # noqa: E731
    elif problem.edge_weight_type == "EXPLICIT":
        nodes = [min(nodes) + index for index in range(problem.dimension)]
    rows = np.linspace(0, len(nodes) - 1, min(len(nodes), 100)).astype(int)  # tsplib95 is slow.
    expected = [[weight(nodes[row], v) if nodes[row] != v else 0 for v in nodes] for row in rows]
    matrix = gtsp_bench.read(tsplib / source, clusters="each").matrix()
    assert np.array_equal(matrix[rows], expected)
    assert np.array_equal(gtsp_bench.from_tsplib95(problem, "each").matrix(), matrix)


def published_cells():
    for path in sorted((ROOT / "configs").glob("table_*.toml")):
        config = tomllib.loads(path.read_text(encoding="utf-8"))
        for measure, rows in config["published"].items():
            for instance, values in rows.items():
                for heuristic, value in zip(config["heuristics"], values, strict=True):
                    if not math.isnan(value):
                        yield path.stem[6:], instance, heuristic, measure, value


ERRORS = {(i, h): value for _, i, h, measure, value in published_cells() if measure == "error_pct"}


@pytest.mark.slow
@pytest.mark.parametrize("name", dict.fromkeys(name for name, _ in ERRORS))
def test_208_of_the_209_error_cells_match_the_paper(name, named):
    assert len(ERRORS) == 209
    expected = ERRORS | {("31pr152", "Ins_B"): 12.4}  # The paper has 12.6.
    best = catalogue.by_name(name).best_known
    for heuristic in (heuristic for instance, heuristic in ERRORS if instance == name):
        cost = gtsp_bench.run(named(name), heuristic, precision="single").cost
        assert round(100 * (cost - best) / best, 1) == expected[name, heuristic], heuristic


def test_precision_is_double_unless_asked_for_and_records_say_which(named, tsplib):
    points = named("45tsp225").coordinates
    arguments = ("run", "--heuristic", "2o_G", "--instances", "45tsp225", "--instances-dir", tsplib)
    costs = set()
    for options, precision, dtype in (
        ((), "double", "f8"),
        (("--precision", "single"), "single", "f4"),
    ):
        (record,) = as_json(*arguments, *options)
        tour = points[np.array(record["tour"]) - 1].astype(dtype)
        legs = np.sqrt(np.square(tour - np.roll(tour, 1, axis=0)).sum(axis=1))
        assert (record["precision"], record["best_known"]) == (precision, 1612)
        assert record["cost"] == np.floor(legs + 0.5).sum()
        costs.add(record["cost"])
    assert len(costs) == 2


@pytest.mark.slow
@pytest.mark.parametrize("entry", THE_83, ids=lambda entry: entry.name)
def test_the_fast_searches_end_in_their_twins_tours(entry, named):
    for name in ("2o_G", "Ins_G", "FO_7"):
        twin, fast = (gtsp_bench.run(named(entry.name), h) for h in (name, f"{name}_fast"))
        assert fast.tour == twin.tour


@needs_data
def test_the_configs_hold_every_published_cell():
    rows = data_rows("paper_tables.csv")
    assert set(published_cells()) == {(*list(r.values())[:4], float(r["value"])) for r in rows}


def column_layout(latex):
    """The letters that align a tabular's columns, for each tabular that has rules."""
    found = re.findall(r"\\begin\{tabular\}\{(l.*)\}\s*\\toprule", latex)
    return [re.sub(r"@\{.*?\}", "", letters) for letters in found]


def printed_averages(latex):
    rows = re.findall(r"^Average *&(.*)\\\\", latex, re.MULTILINE)
    return [[float(number) for number in re.findall(r"[\d.]+", row)] for row in rows]


@needs_data
def test_the_stored_tables_have_the_paper_s_columns_and_error_averages():
    original = (DATA.parent / "paper.tex").read_text(encoding="utf-8", errors="replace")
    floats = re.findall(r"\\begin\{table\}.*?\\end\{table\}", original, re.DOTALL)
    assert len(floats) == 6
    for number, theirs in enumerate(floats, 1):
        ours = (ROOT / "results" / "paper" / f"table_{number}.tex").read_text(encoding="utf-8")
        assert column_layout(ours) == column_layout(theirs) != []
        if "Solution error" in theirs:
            expected = printed_averages(theirs)[0][:5]
            if number == 4:
                expected[0] = 22.6  # Ins_B's column has the one cell that differs.
            assert printed_averages(ours)[0][:5] == expected
        configs = sorted((ROOT / "configs").glob(f"table_{number}*.toml"))
        for path, printed in zip(configs, printed_averages(theirs), strict=True):
            stated = tomllib.loads(path.read_text(encoding="utf-8"))["published_averages"]
            values = [value for row in stated.values() for value in row]
            assert values == printed[-len(values) :]


def test_a_dash_takes_its_row_out_of_one_average_only(tsplib):
    arguments = ("run", "--config", "table_6", "--instances", "10att48,12brazil58", "--repeats", 1)
    latex = succeed(*arguments, "--instances-dir", tsplib, "--format", "latex").stdout
    assert printed_averages(latex)[0][:5] == pytest.approx([(8.2 + 2.1) / 2, 0, 0, 0, 0], abs=0.051)
    assert r"Instance &  & \textsf{FO}$_\mathrm{2}$ & " in latex


@pytest.fixture
def fetchable(tsplib):
    """The test bed as a new user has it."""
    Path("instances").mkdir()
    for entry in THE_83:
        if entry.source not in ("dsj1000.tsp", "pa561.tsp") and (tsplib / entry.source).exists():
            shutil.copy(tsplib / entry.source, "instances")


@pytest.mark.slow
@pytest.mark.kernels  # That pass compiles every search anyway.
def test_tables_without_the_two_files_that_the_wheel_lacks(fetchable, monkeypatch):
    quicker = {}
    for name, path in paper.shipped_configs().items():
        quicker[name] = Path(path.name)
        text = re.sub(r"starts = \d+", "starts = 2", path.read_text(encoding="utf-8"))
        text = text.replace("10..217", "10..30")
        quicker[name].write_text(text, encoding="utf-8")
    monkeypatch.setattr(paper, "shipped_configs", lambda: quicker)
    monkeypatch.setattr(paper, "_ROUNDS", 2)
    shutil.copytree(ROOT / "results" / "paper", "out", ignore=shutil.ignore_patterns("incomplete"))
    complete = Path("out/table_3.csv").read_bytes()

    result = succeed("tables", "--out", "out")
    assert result.stderr.count("dsj1000.tsp") == 1
    assert "--force" in result.stderr
    assert Path("out/table_3.csv").read_bytes() == complete
    out = Path("out/incomplete")
    report = (out / "reproduction.md").read_text(encoding="utf-8")
    assert "193 of 194 error cells match to the printed digit (15 more were not run" in report
    assert re.search(r"2o_L +\| +13 of 13 ", report)
    assert not re.search(r"the paper's rows .*does not hold", report)
    assert re.search(r"Table 3 +\|.*\| +\d+\.\d \| +\d+ of \d+", report)
    assert re.search(r"10att48 +8\.2 +0\.0 +0\.0 +0\.0 +— ", result.stdout)
    assert re.search(r"200dsj1000,n/a,n/a", (out / "table_3.csv").read_text(encoding="utf-8"))
    assert len(list(out.glob("table_*.*"))) == 7 * 5 + 1
    assert "2o_L,2o_L_full," in (out / "local_two_opt_tests.csv").read_text(encoding="utf-8")
    assert (out / "table_1.tex").read_text(encoding="utf-8").count(r"\begin{table}") == 1
    for path in out.glob("*.tex"):
        latex = path.read_text(encoding="utf-8")
        assert not re.search(r"textbf|caption\{Table|count\\_work|CPU|interquartile", latex), path
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "all_tables"], cwd=out, check=True)


def test_the_main_job(named, tsplib):
    arguments = ("run", "--heuristic", "Ins_G", "--instances", "10..217", "--repeats", 1)
    records = as_json(*arguments, "--instances-dir", tsplib)
    assert len(records) == (70 if DATA.parent.is_dir() else 68)
    for record in records:
        assert named(record["instance"]).cost([v - 1 for v in record["tour"]]) == record["cost"]
        assert record["error_pct"] == pytest.approx(
            100 * (record["cost"] / record["best_known"] - 1)
        )
