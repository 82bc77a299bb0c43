"""`make bounds`, the catalogue's record of its proofs, and the word "optimum" in reports."""

import csv
import json
from pathlib import Path

import prove_bounds
import pytest
from click.testing import CliRunner
from support import ROOT, random_file, succeed

import gtsp_bench
from gtsp_bench.library import catalogue


def test_the_catalogue_marks_just_what_the_tables_prove():
    proved = set()
    for table in (ROOT / "results").glob("bounds*.md"):
        for line in table.read_text(encoding="utf-8").splitlines():
            if "| yes" in line:
                name, _, best, bound = (cell.strip() for cell in line.split("|")[1:5])
                assert int(bound) == int(best) == catalogue.by_name(name).best_known
                proved.add(name)
    assert proved == {entry.name for entry in catalogue.entries() if entry.is_proved}
    listed = json.loads(succeed("instances", "list", "--format", "json").stdout)
    assert proved == {row["name"] for row in listed if row["proved"]}


def test_bounds_resume_and_are_recorded(monkeypatch, tsplib):
    monkeypatch.setenv("GTSP_BENCH_INSTANCES", str(tsplib))
    Path("catalogue.csv").write_text(catalogue.PATH.read_text().replace(",true,", ",false,"))
    options = "--instances 10..10 --attempts tries --catalogue catalogue.csv --out b.md --seconds"

    def bound(seconds):
        result = CliRunner().invoke(prove_bounds.main, [*options.split(), seconds])
        assert result.exit_code == 0, result.output
        rows = csv.DictReader(Path("catalogue.csv").read_text().splitlines())
        return {row["name"] for row in rows if row["proved"] == "true"}

    Path("tries").mkdir()
    unfinished = {"name": "10gr48", "best_known": 1834, "lower_bound": 1800}
    unfinished |= {"seconds": 5, "time_limit": 5}
    Path("tries/10gr48.json").write_text(json.dumps(unfinished))
    assert bound("5") == {"10att48", "10hk48"}
    assert "2 of 3" in Path("b.md").read_text()
    assert bound("9") == {"10att48", "10gr48", "10hk48"}
    monkeypatch.setattr(gtsp_bench, "solve", lambda *_, **__: pytest.fail("It did not resume."))
    assert len(bound("20")) == 3


def test_a_report_says_optimum_only_of_a_proved_value(monkeypatch, tsplib):
    monkeypatch.setenv("GTSP_BENCH_INSTANCES", str(tsplib))

    def report(instances, *options):
        return succeed("run", "--heuristic", "NN", "--instances", instances, *options).stdout

    assert "Errors are measured against the optimum." in report("10att48")
    assert "against the optimum on 10att48." in report("10att48,235pcb1173")
    Path("best.csv").write_text("name,best_known\n10att48,5400\n")
    assert "optimum" not in report("10att48", "--best-known", "best.csv")


def test_a_bound_that_a_tour_reaches_is_called_the_optimum():
    command = "run", "--instances", random_file(40), "--prove", "--heuristic"
    assert "against the optimum." in succeed(*command, "NN,solve").stdout
    assert "optimum" not in succeed(*command, "NN").stdout
