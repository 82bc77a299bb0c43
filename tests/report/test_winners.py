"""Each summary, on records built so that a wrong method would name another winner."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from support import figures_of, record, refusal, stored, succeed, traced

from gtsp_bench.library import catalogue
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.analysis.statistics import paired_tests
from gtsp_bench.report.plots.targets import targets_against_time
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.report import Report


def tables_of(records):
    return {table.name: table for table in Report(records, Layout()).all_tables}


def column(table, label, group=None):
    (found,) = (c for c in table.columns if c.label == label and group in (None, c.group))
    return found


def test_the_time_to_a_target_is_taken_on_each_instance_and_a_miss_costs_the_limit():
    quick = [traced(name, "quick", [[0.001, cost]]) for name, cost in (("a", 100), ("b", 115))]
    quick = [replace(run, time_ms=1) for run in quick]
    steady = [traced("a", "steady", [[2, 100]]), traced("b", "steady", [[4, 101]])]
    steady.append(replace(traced("b", "steady", [[0.5, 120]], start=1), time_ms=500))
    summary = tables_of(quick + steady)["anytime"]
    assert column(summary, "Heuristic").cells == ["quick", "steady"]
    assert column(summary, "To 1%").values == [None, (2 + (4 + 10) / 1) / 2]


def test_the_cost_at_the_limit_counts_and_a_run_without_one_is_marked_everywhere():
    limited = {"time_limit_s": 0.1}
    runs = [
        replace(traced("a", "overruns", [[0.05, 110], [1.01, 100]]), **limited),
        replace(traced("a", "punctual", [[0.05, 120], [0.11, 105]]), **limited),
        replace(traced("a", "late", [[1.01, 100]]), **limited),
    ]
    tables = tables_of(runs + [replace(run, instance="b") for run in runs])
    ranking = column(tables["ranking"], "Heuristic").cells
    assert ranking == ["punctual", "overruns", "late †"]
    assert column(tables["anytime"], "Hits").values == [0, 0, 0]
    assert column(tables["field"], "Mean", "overruns").values[0] == 110
    assert column(tables["field"], "Mean", "late").values[0] == 100
    for table in tables.values():
        assert any("†" in cell for row in table.rows for cell in row), table.name


def test_the_paired_test_counts_instances_and_not_starts():
    runs = [record("a", "x", 101 + start, start=start) for start in range(8)]
    runs += [record("a", "y", 120, start=start) for start in range(8)]
    (on_one,) = paired_tests(runs, ["x", "y"])
    assert (on_one.wins, on_one.p_value) == (8, 2 / 2**8)
    for name in "bc":
        runs += [record(name, "x", 102), record(name, "y", 101)]
    (on_three,) = paired_tests(runs, ["x", "y"])
    assert (on_three.wins, on_three.losses, on_three.p_value) == (1, 2, 1)


def test_a_run_s_primal_integral_does_not_depend_on_another_s_limit():
    short = replace(traced("a", "x", [[0.5, 100]]), time_limit_s=1, time_ms=1000)
    alone = tables_of([short])["anytime"]
    beside = tables_of([short, traced("a", "y", [[2, 100]])])["anytime"]
    assert column(alone, "Primal integral, %").values == [50]
    assert column(beside, "Primal integral, %").values == [50, 20]


def test_the_share_of_targets_weighs_instances_alike_and_counts_failures():
    runs = [traced("a", "x", [[1, 104], [3, 100]], start) for start in range(3)]
    failed = replace(record("b", "x", 100), status="failed", cost=None)
    figure = targets_against_time(figures_of([*runs, failed, traced("b", "y", [[1, 100]])]))
    assert dict(figure.axes[0].lines[0].get_xydata()) == pytest.approx(
        {1: 2 / 8 / 2, 3: 1 / 2, 10: 1 / 2}
    )


def test_the_bars_of_the_critical_difference():
    ranks = {"a": 1.0, "b": 1.8, "c": 2.6, "d": 2.7, "e": 4.5}
    assert Ranking(ranks, {}, 9, "", 0, 1).indistinguishable() == [(0, 1), (1, 3)]


def test_the_field_s_table():
    runs = [record("a", "x", cost, 1000 * (k + 1), k) for k, cost in enumerate((100, 102, 107))]
    (row, _, _) = tables_of(runs)["field"].rows
    assert row == ("a", "100", "100", "103.0", "3.000", "3.6", "1/3", "2")  # The SD is √13.


def of_catalogue(name, cost):
    entry = catalogue.by_name(name)
    run = replace(record(name, "x", cost), fingerprint=entry.fingerprint, m=entry.m)
    return run.against(entry.best_known)


@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_published_gaps_are_converted_and_never_ranked():
    namesake = replace(of_catalogue("217vm1084", 140_000), fingerprint="other")
    runs = [of_catalogue("287u1432", 55_000), namesake]
    stored("out", runs + [replace(run, heuristic="y") for run in runs])
    Path("theirs.csv").write_text("instance,solver,mean_cost,seconds\n287u1432,ACO,59876.3,7\n")
    printed = succeed("report", "out", "--published", "glns,theirs.csv").stdout
    assert "Smith and Imeson (2017), Tables A7 to A10, on Core i7-6700" in printed
    rows = {row["Instance"]: row for row in csv.DictReader(open_lines("out/field_numbers.csv"))}
    converted = 100 * (54_469 * 1.0039 / 54_433 - 1)
    assert float(rows["287u1432"]["Error, % (GLNS, published)"]) == pytest.approx(converted)
    assert float(rows["287u1432"]["Error, % (ACO, published)"]) == pytest.approx(10)
    assert rows["287u1432"]["Hits (GLNS, published)"] == ""
    assert rows["217vm1084"]["Error, % (GLNS, published)"] == ""
    for name in ("ranking", "paired_tests"):
        assert "GLNS" not in Path(f"out/{name}.txt").read_text()
    assert "Did you mean glkh?" in refusal("report", "out", "--published", "glk")


@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_a_published_average_covers_its_own_rows():
    runs = [of_catalogue("11eil51", 174), of_catalogue("14st70", 316)]
    stored("out", [*runs, replace(runs[0], heuristic="y")])
    Path("theirs.csv").write_text("instance,solver,mean_cost\n11eil51,ACO,191.4\n14st70,ACO,632\n")
    succeed("report", "out", "--published", "theirs.csv")
    rows = {row["Instance"]: row for row in csv.DictReader(open_lines("out/field.csv"))}
    assert float(rows["14st70"]["Error, % (ACO, published)"]) == pytest.approx(100)
    assert float(rows["Average"]["Error, % (ACO, published)"]) == pytest.approx(55)


@pytest.mark.usefixtures("without_plots")
def test_no_published_row_is_dropped_without_a_word():
    stored("out", [record("orchard", "x", 101), record("vineyard", "x", 102)])
    Path("theirs.csv").write_text("instance,mean_cost\ndata/Orchard.tsp,110\nvinyard,120\n")
    printed = succeed("report", "out", "--published", "theirs.csv").stdout
    assert re.search(r"orchard .* 10\.00", printed)
    assert "Its results for vinyard match no instance" in printed
    Path("theirs.csv").write_text("instance,mean_cost\nplot_7,110\n")
    assert "plot_7" in refusal("report", "out", "--published", "theirs.csv")
    stored("lone", [record("plot_7", "x", 101).against(None)])
    assert "--best-known" in refusal("report", "lone", "--published", "theirs.csv")


def open_lines(path):
    return Path(path).read_text(encoding="utf-8").splitlines()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")
def test_latex_fits_an_article_page_and_pdf_plots_suit_a_journal():
    names = ["solve", "WWWWWWWW", "mine.py:anneal[temperature=0.001,cooling=0.9999,mode=fast]"]
    runs = [
        traced(f"{i}instance", name, [[1, 1_000_000 + 997 * k * start]], start)
        for i in range(70)
        for k, name in enumerate(names)
        for start in range(2)
    ]
    succeed("report", stored("out", runs), "--plot-format", "pdf")
    inputs = "".join(rf"\input{{{path}}}" for path in sorted(Path("out").glob("*.tex")))
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    log = subprocess.check_output(["pdflatex", "-interaction=nonstopmode", "paper"], text=True)
    assert not re.findall("Overfull.*|.*too large.*|.*multiply.*", log)
    plot = Path("out/convergence.pdf").read_bytes()
    assert b"/Type3" not in plot
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "out/convergence.pdf", "-"], text=True)
        assert "solve" in text
        assert "Convergence" not in text
