"""Reports on traces and on several folders, and the page, from records made up for the purpose."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import RACE, as_json, figures_of, record, refusal, stored, table_of

from gtsp_bench.report.plots.convergence import convergence
from gtsp_bench.report.plots.pareto import error_against_time
from gtsp_bench.report.plots.profiles import performance_profiles
from gtsp_bench.report.tables.latex import in_paper_notation
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.render import as_latex, as_plain_csv
from gtsp_bench.report.tables.report import Report


def rank(records):
    return Report(records, Layout()).ranking


def notes(records):
    return " ".join(table_of(records).all_notes)


def test_the_figures_of_a_trace_as_worked_out_on_paper():
    tables = {table.name: table for table in Report(RACE, Layout()).all_tables}
    x, y = zip(*(column.values for column in tables["anytime"].columns[1:]), strict=True)
    first = 100 * 1 + 50 * 1 + 20 * 2
    second = 100 * 1 + 20 * 5 + 100 * 4 / 104 * 4
    assert x == pytest.approx((0, 2, 4, 2, 1, 1, 5, 4 + 10, (first + second) / 2 / 10))
    assert y == pytest.approx((1, 1, 1, 1, 0, 1, 5, 5, (100 * 5 + 100 / 101 * 5) / 10))
    assert tables["anytime_by_instance"].rows[0][1:] == tables["anytime"].rows[0]


def test_a_curve_is_the_mean_of_the_starts_once_all_have_a_tour():
    line, _ = convergence(figures_of(RACE)).axes[0].lines
    errors = {error for _, error in line.get_xydata()}
    assert errors == {(100 + 25) / 2, 25, 25 / 2, 4 / 2}


def test_friedman_s_test_and_nemenyi_s_difference():
    costs = [(1, 2, 3), (1, 2, 3), (1, 3, 2), (1, 2, 3)]
    records = [
        record(str(row), name, 100 + cost)
        for row, each in enumerate(costs)
        for name, cost in zip("xyz", each, strict=True)
    ]
    ranking = rank(records)
    assert ranking.mean_ranks == {"x": 1, "y": 2.25, "z": 2.75}
    # The statistic is 12 / (4 * 3 * 4) * (16 + 81 + 121) - 3 * 4 * 4 = 6.5, with 2 degrees.
    assert ranking.p_value == pytest.approx(2.718281828 ** (-6.5 / 2))
    assert ranking.critical_difference == pytest.approx(2.343 * (12 / 24) ** 0.5, abs=1e-3)
    records[0] = replace(records[0], status="failed", cost=None)
    assert rank(records).mean_ranks["x"] == 1.5
    assert rank([r for r in records[3:] if r.heuristic != "z"]).p_value == 2 / 2**3
    assert rank([replace(r, cost=100, status="ok") for r in records]).p_value == 1


@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_folders_share_a_column_only_if_their_runs_were_alike():
    one = replace(record("a", "x", 110), settings={"time_limit": 1}, fingerprint="1", cpu="c")
    stored("first", [one])
    stored("more", [replace(one, instance="b", fingerprint="2")])
    stored("longer", [replace(one, start=1, settings={"time_limit": 2})])
    stored("again/first", [one])
    stored("namesake", [replace(one, fingerprint="3")])

    def cells(*folders):
        return [(r["instance"], r["heuristic"]) for r in as_json("report", *folders, "--out", "o")]

    assert cells("first", "more") == [("a", "x"), ("b", "x")]
    assert cells("first", "longer") == [("a", "x (first)"), ("a", "x (longer)")]
    assert "differ in time_limit: 1 for x (first); 2 for" in Path("o/table.txt").read_text()
    assert cells("first", "again/first")[1] == ("a", "x (again/first)")
    assert cells("first", "namesake") == [("a", "x"), ("a (3)", "x")]
    shutil.copytree("longer", "first", dirs_exist_ok=True)
    assert len(set(cells("first"))) == 2
    assert "--out" in refusal("report", "first", "more")


def test_latex_has_a_caption_a_label_and_bold_bests_and_the_plain_csv_has_numbers():
    runs = [record("a", "x", 101.26, 2), record("a", "y", 101.31, 1), record("a", "z", 104, 3)]
    table = table_of([*runs, replace(runs[0], instance="b")])
    latex = as_latex(table)
    assert r"\caption{Solution error, \%; Running time, ms}\label{tab:table}" in latex
    assert r"a & \textbf{1.3} & \textbf{1.3} & 4.0 & 2.00 & \textbf{1.00} & 3.00 \\" in latex
    assert "b & 1.3 & n/a" in latex
    _, first, second = csv.reader(as_plain_csv(table).splitlines())
    assert list(map(float, first[1:])) == pytest.approx([1.26, 1.31, 4, 2, 1, 3])
    assert second[2:4] == ["", ""]


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("2o_B_co", r"\textsf{2o}$_\mathrm{B}^\mathrm{co}$"),
        ("2o_B_adv", r"\textsf{2o}$_\mathrm{B\ adv.}$"),
        ("CO+Ins_G@best", r"\textsf{CO}+\textsf{Ins}$_\mathrm{G}$@best"),
        ("k = 3", "$k = 3$"),
        ("CO_$x", r"CO\_\$x"),
    ],
)
def test_the_paper_s_notation(label, latex):
    assert in_paper_notation(label) == latex


def test_the_notes_tell_of_unequal_starts_and_of_a_busy_machine():
    runs = [record("a", name, 101, start=s) for name, n in (("x", 5), ("y", 2)) for s in range(n)]
    assert "Means of 5 starts" in notes(runs[:5])
    assert "5 for x; 2 for y" in notes(runs)
    assert "the least for 20%" in notes([replace(runs[0], cpu_share=0.2)])
    assert "CPU" not in notes([replace(runs[0], cpu_share=0.97)])


def test_in_a_plot_a_search_s_time_includes_that_of_its_start():
    search = replace(record("a", "CO", 110, time_ms=1), start_ms=4)
    figure = error_against_time(figures_of([record("a", "NN", 120, time_ms=9), search]))
    assert figure.axes[0].lines[1].get_xydata().tolist() == [[5, 10]]


@pytest.mark.parametrize("worst", [100, 100.003, 100.5, 130, 9000])
def test_the_cost_profile_has_a_scale_however_close_the_costs(worst):
    figure = performance_profiles(figures_of([record("a", "x", 100), record("a", "y", worst)]))
    low, high = figure.axes[0].get_xlim()
    assert len([tick for tick in figure.axes[0].get_xticks() if low <= tick <= high]) >= 3
