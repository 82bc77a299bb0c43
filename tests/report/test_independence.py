"""A contender's own figures do not depend on who else ran, or on who failed."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import figures_of, record, table_of, traced

from gtsp_bench.report.page.html import render_page
from gtsp_bench.report.page.summary import verdict
from gtsp_bench.report.plots.convergence import convergence
from gtsp_bench.report.plots.pareto import error_against_time
from gtsp_bench.report.plots.profiles import performance_profiles
from gtsp_bench.report.plots.scaling import time_against_m
from gtsp_bench.report.plots.targets import targets_against_time
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.report import Report


def failed(run):
    return replace(run, status="failed", cost=None, error_pct=None, time_ms=None, trace=[])


@st.composite
def runs_of(draw, name, limit, may_fail):
    runs = []
    for instance in "abcd":
        for start in range(2):
            times = sorted(draw(st.sets(st.integers(1, 90), min_size=1, max_size=3)))
            costs = draw(st.sets(st.integers(100, 130), min_size=len(times), max_size=len(times)))
            trace = [[t / 10, c] for t, c in zip(times, sorted(costs, reverse=True), strict=True)]
            run = traced(instance, name, trace, start)
            run = replace(run, time_limit_s=limit, time_ms=100 * times[-1] + 50)
            runs.append(failed(run) if may_fail and draw(st.integers(0, 3)) == 0 else run)
    return runs


def line_of(figure, name):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == name)
    return line


def everything_of_mine(records):
    report = Report(records, Layout())
    tables = {table.name: table for table in report.all_tables}
    found = {}
    for name in ("table", "field"):
        columns = [c for c in tables[name].columns if "mine" in (c.label, c.group)]
        found[name] = [(column.values, column.spreads) for column in columns]
    for name in ("anytime", "anytime_by_instance"):
        found[name] = [row for row in tables[name].rows if "mine" in row]
    for plot in (convergence, targets_against_time):  # Their ends are the edges of the plot.
        found[plot] = line_of(plot(report.figures), "mine").get_xydata()[1:-1].tolist()
    found["point"] = line_of(error_against_time(report.figures), "mine").get_xydata().tolist()
    curves = json.loads(re.search('id="data">(.*?)</script>', render_page(report, []))[1])
    index = str(curves["heuristics"].index("mine"))
    found["page"] = [series[index] for _, _, series, _ in curves["instances"]]
    return found


@pytest.mark.slow
@given(st.data(), st.sampled_from([None, 10]), st.sets(st.sampled_from("xyz"), min_size=1))
def test_others_come_go_and_fail_and_no_mean_hit_or_curve_of_mine_changes(data, limit, others):
    mine = data.draw(runs_of("mine", limit, may_fail=False))
    theirs = [run for name in sorted(others) for run in data.draw(runs_of(name, limit, True))]
    alone = everything_of_mine(mine)
    assert everything_of_mine(theirs + mine) == alone
    errors, _ = alone["table"][0]
    assert errors[4] == pytest.approx(sum(run.cost - 100 for run in mine) / len(mine))


EASY_AND_HARD = [
    *(record(name, "steady", cost) for name, cost in zip("abc", (101, 102, 106), strict=True)),
    *(record(name, "weak", cost) for name, cost in zip("abc", (100, 110, 120), strict=True)),
    record("a", "fragile", 100, time_ms=0.5),
    *(failed(record(name, "fragile", 100)) for name in "bc"),
]


@pytest.mark.parametrize("layout", [Layout(), Layout(as_published=True)])
def test_one_that_failed_is_marked_and_is_never_the_best(layout):
    table = table_of(EASY_AND_HARD, layout)
    assert table.rows[3][:4] == ("Average", "3.0", "10.0", "0.0 ‡")
    assert table.bests[3][1:4] == (True, False, False)
    assert "‡: fragile failed on b, c, and has figures for only 1 of 3 instances." in table.notes


def test_one_that_failed_is_on_no_front_and_the_headline_names_it():
    report = Report(EASY_AND_HARD, Layout())
    figure = error_against_time(report.figures)
    assert line_of(figure, "fragile (on 1 of 3 instances)").get_xydata().tolist() == [[0.5, 0]]
    assert line_of(figure, "Pareto front").get_xydata()[1:-1].tolist() == [[1, 3]]
    assert verdict(report).endswith("fragile failed on 2 instances: b, c.")


def test_the_headline_has_the_p_of_the_table():
    """Seven wins give 1/64: corrected for six pairs 0.094, for the winner's three only 0.047."""
    runs = [
        record(str(row), name, 101 + behind * (row + 1))
        for row in range(7)
        for behind, name in enumerate("wxyz")
    ]
    report = Report(runs, Layout())
    assert report.all_tables[-1].rows[0][-1] == "0.094"
    assert verdict(report).endswith("That is not significant (p = 0.094).")


def test_a_contender_has_one_colour_though_another_has_no_tour():
    figures = figures_of([failed(record("a", "x", 100)), traced("a", "y", [[1, 103]])])
    plots = (convergence, targets_against_time, error_against_time, performance_profiles)
    assert {line_of(plot(figures), "y").get_color() for plot in (*plots, time_against_m)} == {"C1"}
