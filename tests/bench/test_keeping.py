"""Nothing in a study's folder is stale, lost or leaked."""

import importlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import as_json, invoke, random_file, random_points, record, refusal, stored, succeed

import gtsp_bench
from gtsp_bench.bench.storage.privacy import shareable
from gtsp_bench.model import distances
from gtsp_bench.model.fingerprint import fingerprint_of, former_fingerprint_of

pytestmark = pytest.mark.usefixtures("without_plots")

PICK = "def pick(instance, start, rng):\n    return [c[{}] for c in instance.clusters]\n"


def cost_of_picking(instance, index):
    return instance.cost([members[index] for members in instance.clusters])


@pytest.mark.slow
@pytest.mark.parametrize("is_imported_when_called", [False, True])
def test_an_edit_to_a_module_that_a_function_imports_is_noticed(
    is_imported_when_called, monkeypatch
):
    monkeypatch.syspath_prepend(Path.cwd())
    for name in ("helping", "mine_too"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    Path("helping.py").write_text(PICK.format(0))
    Path("mine_too.py").write_text("import helping\ndef f(*a):\n    return helping.pick(*a)\n")

    def lazily(*arguments):
        from helping import pick

        return pick(*arguments)

    function = {"f": lazily if is_imported_when_called else importlib.import_module("mine_too").f}
    instance = random_points(40)
    assert gtsp_bench.benchmark(function, instance, out="o").cost[0] == cost_of_picking(instance, 0)
    Path("helping.py").write_text(PICK.format(-1))
    with pytest.raises(gtsp_bench.GtspError, match=r'other code for f.*redo="f"'):
        gtsp_bench.benchmark(function, instance, out="o")
    redone = gtsp_bench.benchmark(function, instance, out="o", redo="f")
    assert redone.cost[0] == cost_of_picking(instance, -1)


@pytest.mark.slow
def test_a_function_that_changes_the_working_folder_spoils_no_other_call():
    def wander(instance, start, rng):
        import os

        os.chdir("inner")
        return start

    Path("inner").mkdir()
    assert set(gtsp_bench.benchmark(wander, random_points(20), starts=2).status) == {"ok"}


@pytest.mark.slow
def test_a_redo_loses_no_record_and_leaves_no_old_figure():
    small, large = random_file(20), random_file(40)
    run = ["run", "--heuristic", "M=mine.py:pick", "--out", "o", "--instances"]
    Path("mine.py").write_text(PICK.format(0))
    succeed(*run, f"{small},{large}")
    Path("known.csv").write_text(f"name,best_known\n{small},1000\n")
    succeed("report", "o", "--best-known", "known.csv")
    before = gtsp_bench.load_records("o")

    Path("mine.py").write_text(PICK.format("typo"))
    assert invoke(*run, small, "--redo", "M").exit_code == 1
    assert gtsp_bench.load_records("o").equals(before)

    Path("mine.py").write_text(PICK.format(-1))
    succeed(*run, small, "--redo", "M")
    new_cost = cost_of_picking(gtsp_bench.read(small), -1)
    assert gtsp_bench.load_records("o").cost.tolist() == [new_cost, before.cost[1]]
    for name in ("table.txt", "field.tex", "report.html"):
        text = Path("o", name).read_text(encoding="utf-8")
        assert f"{new_cost / 10 - 100:.1f}" in text
        assert f"{before.cost[0] / 10 - 100:.1f}" not in text
    assert len({each["heuristic"] for each in as_json("report", "o")}) == 2


def test_only_what_we_wrote_is_written_over():
    run = ["run", "--heuristic", "NN", "--instances", random_file(20), "--out", "paper"]
    Path("paper").mkdir()
    Path("paper/plan.json").write_text('{"chapters": 3}')
    Path("paper/table.tex").write_text("mine")
    assert "plan.json" in refusal(*run)
    Path("paper/plan.json").rename("paper/outline.json")
    succeed(*run)
    assert "table.tex" in refusal("report", "paper")
    Path("paper/table.tex").rename("paper/own.tex")
    succeed("report", "paper")
    succeed("report", "paper")
    Path("paper/field.tex").write_text("edited")
    assert "field.tex" in refusal("report", "paper")
    assert "field.tex" in succeed(*run, "--starts", 2).stderr
    assert Path("paper/field.tex").read_text() == "edited"
    assert "2 starts" in Path("paper/table.txt").read_text(encoding="utf-8")


def test_the_report_of_an_earlier_release_is_ours():
    stored("old", [record("a", "x", 107)])
    for ending in ("txt", "md", "csv", "tex"):
        Path(f"old/table.{ending}").write_text("as an earlier release wrote it")
    succeed("report", "old")
    assert "7.0" in Path("old/table.tex").read_text()


def a_map():
    places = [(52.52, 13.405), (48.857, 2.352), (41.903, 12.496), (40.417, -3.704)]
    return gtsp_bench.from_coordinates(places, "each", metric="great_circle", name="map")


def test_a_map_s_fingerprint_does_not_depend_on_the_last_bit_of_a_sine(monkeypatch):
    here = fingerprint_of(a_map())
    former = former_fingerprint_of(a_map())
    arc = distances._arc
    monkeypatch.setattr(distances, "_arc", lambda a, b: np.nextafter(arc(a, b), 9))
    assert former_fingerprint_of(a_map()) != former
    assert fingerprint_of(a_map()) == here


def test_a_map_s_stored_records_share_a_row_with_new_ones():
    gtsp_bench.benchmark("NN", a_map(), out="new")
    old = replace(record("map", "x", 107), fingerprint=former_fingerprint_of(a_map()))
    rows = as_json("report", stored("old", [old]), "new", "--out", "both")
    assert [row["instance"] for row in rows] == ["map", "map"]


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("./a --token abc --size 3", "./a --token *** --size 3"),
        ("./a --auth-token=abc -password 'a b' x", "./a --auth-token=*** -password '***' x"),
        ("f[api_key=abc,k=2]", "f[api_key=***,k=2]"),
        ("env OPENAI_API_KEY=abc ./a", "env OPENAI_API_KEY=*** ./a"),
        ("tcp://me:abc@127.0.0.1:1", "tcp://me:***@127.0.0.1:1"),
        ("f[max_tokens=5,key=cost] the token is bad", "f[max_tokens=5,key=cost] the token is bad"),
    ],
)
def test_secrets_are_masked(text, shared):
    assert shareable(text) == shared


@pytest.mark.slow
def test_records_and_the_page_hold_no_home_path_and_no_secret(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("mine.py").write_text("def f(*_, api_key, log):\n    raise OSError(api_key, log)\n")
    Path("p.sh").write_text('echo "refused $3 in $0" >&2; exit 1')
    instance = random_file(20).absolute()
    Path("work").mkdir()
    monkeypatch.chdir("work")
    function = f"NN,{tmp_path}/mine.py:f[api_key=hunter2,log='{tmp_path}/log']"
    program = f"p=sh {tmp_path}/p.sh {{instance}} --token swordfish --in={instance}"
    succeed(
        "run", "--heuristic", function, "--program", program, "--instances", instance, "--out", "o"
    )
    succeed("report", "o")
    for file in filter(Path.is_file, Path("o").rglob("*")):
        text = file.read_text(encoding="utf-8")
        assert not any(private in text for private in (str(tmp_path), "hunter2", "swordfish")), file
    assert "../mine.py" in json.loads(Path("o/plan.json").read_text())["invocations"][0]["command"]


def points_file(path, name, scale=1):
    rows = "".join(f"{k + 1} {scale * 10 * k} {scale * k * k}\n" for k in range(10))
    Path(path).parent.mkdir(exist_ok=True)
    header = f"NAME: {name}\nTYPE: TSP\nDIMENSION: 10\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    Path(path).write_text(f"{header}NODE_COORD_SECTION\n{rows}")


def best_known(table, instances, clusters="each"):
    Path("known.txt").write_text(table)
    options = ["--instances", instances, "--clusters", clusters, "--best-known", "known.txt"]
    return [each["best_known"] for each in as_json("run", "--heuristic", "NN", *options)]


def test_a_best_known_value_is_for_one_problem():
    points_file("a/plot.tsp", "plot")
    points_file("a/tripled.tsp", "plot", 3)
    points_file("b/plot.tsp", "other", 2)
    assert best_known("plot : 200\n", "a/tripled.tsp,a/plot.tsp") == [None, 200]
    assert best_known("instance;optimal\nplot;200\n", "a/tripled.tsp") == [None]
    assert best_known("name,bks\nother,400\n", "b/plot.tsp") == [400]
    assert best_known("plot : 200\n", "b/plot.tsp", "auto") == [None]
    assert best_known("2plot : 50\n", "b/plot.tsp", "auto") == [50]
    both = "a/plot.tsp,b/plot.tsp"
    assert best_known("name,file,bks\nplot,a/plot.tsp,2\nplot,b/plot.tsp,4\n", both) == [2, 4]
    Path("known.txt").write_text("plot : 200\n")
    options = ["--instances", both, "--clusters", "each", "--best-known", "known.txt"]
    assert "column `file`" in refusal("run", "--heuristic", "NN", *options)


def test_an_unsupported_file_in_a_folder_is_marked_and_the_rest_runs():
    points_file("some/good.tsp", "good")
    Path("some/bad.tsp").write_text(
        Path("some/good.tsp").read_text() + "FIXED_EDGES_SECTION\n1 2\n-1"
    )
    result = succeed("run", "--heuristic", "NN", "--instances", "some")
    assert "FIXED_EDGES_SECTION" in result.stderr
    assert any(line.split()[:2] == ["bad.tsp", "n/a"] for line in result.stdout.splitlines())
    assert "FIXED" in refusal(
        "run", "--heuristic", "NN", "--instances", "some/good.tsp,some/bad.tsp"
    )
