"""Tables, statistics and plots, from records made up for the purpose."""

import csv
import itertools
import math
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from support import figures_of, random_file, record, succeed, table_of

from gtsp_bench.report.analysis.fronts import pareto_front
from gtsp_bench.report.analysis.statistics import paired_tests, signed_rank_p
from gtsp_bench.report.plots.pareto import error_against_time
from gtsp_bench.report.plots.profiles import performance_profiles, ratios_to_best
from gtsp_bench.report.tables.latex import latex_document
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.render import as_text

TWO_BY_TWO = [
    record("a", "2o_B", 110, 0.004),
    record("a", "Ins_G", 100, 2),
    record("b", "2o_B", 130, 0.012),
    record("b", "Ins_G", 104, 6),
]


def test_the_table_is_laid_out_like_the_paper_s():
    assert as_text(table_of(TWO_BY_TWO)).splitlines() == [
        "            Solution error, %    Running time, ms",
        "Instance          2o_B  Ins_G         2o_B  Ins_G",
        "--------    -----------------    ----------------",
        "a                 10.0    0.0        0.004  2.000",
        "b                 30.0    4.0        0.012  6.000",
        "--------    -----------------    ----------------",
        "Average           20.0    2.0        0.008  4.000",
        "Median            20.0    2.0        0.008  4.000",
        "",
        "Times are wall times.",
    ]


def test_one_hard_instance_decides_the_average_but_not_the_median():
    runs = [record(name, "x", cost) for name, cost in zip("abc", (101, 103, 500), strict=True)]
    errors = [row[:2] for row in table_of(runs).rows[3:]]
    assert errors == [("Average", "134.7"), ("Median", "3.0")]
    assert table_of(runs, Layout(as_published=True)).rows[-1][0] == "Average"


def test_confidence_intervals():
    records = [record("a", "h", cost, start=start) for start, cost in enumerate((101, 102, 106))]
    # Student's t for 2 degrees of freedom is 4.303, and the standard deviation is 2.646.
    assert table_of(records).rows[0][1] == "3.0 ± 6.6"


def test_paired_tests_with_holm_s_correction():
    records = [
        record("a", heuristic, 100 + 10 * start + worse * (start + 1), start=start)
        for heuristic, worse in (("x", 0), ("twin", 0), ("y", 1))
        for start in range(8)
    ]
    same, better, _ = paired_tests(records, ["x", "twin", "y"])
    assert (same.ties, same.p_value) == (8, 1)
    assert (better.wins, better.losses) == (8, 0)
    assert better.p_value == pytest.approx(3 * 2 / 2**8)


def enumerated_p(differences):
    changes = np.array([d for d in differences if d])
    ranks = np.array(
        [np.sum(abs(changes) < abs(d)) + (np.sum(abs(changes) == abs(d)) + 1) / 2 for d in changes]
    )
    sums = [abs(ranks @ signs) for signs in itertools.product((1, -1), repeat=len(ranks))]
    return np.mean(np.array(sums) >= abs(ranks @ np.sign(changes)))


@given(st.lists(st.integers(-4, 6), max_size=11), st.integers(0, 400))
def test_p_values_agree_with_enumeration(differences, ties):
    assert signed_rank_p(differences + [0] * ties) == pytest.approx(enumerated_p(differences))


def test_p_values_when_most_pairs_tie_and_when_there_are_many():
    assert signed_rank_p([-1, -2, -3, -4] + [0] * 16) == 0.125
    # Equal sizes make it a sign test, which is exact up to 300 pairs and normal beyond.
    assert signed_rank_p([1] * 130 + [-1] * 170) == pytest.approx(binomtest(130, 300).pvalue, 1e-9)
    deviations = (171 - 301 / 2) / math.sqrt(301 / 4)
    assert signed_rank_p([1] * 130 + [-1] * 171) == pytest.approx(math.erfc(deviations / 2**0.5))


def test_starts_beyond_n_are_no_new_evidence():
    path = random_file(14)
    printed = [
        succeed("run", "--heuristic", "NN,CO", "--instances", path, "--starts", starts).stdout
        for starts in (14, 140)
    ]
    assert printed[0].splitlines()[-1] == printed[1].splitlines()[-1]
    costs = [re.search(r"Average +(\S+ ± \S+)", text)[1] for text in printed]
    assert costs[0] == costs[1]


@pytest.mark.slow
@pytest.mark.parametrize("spread", [1.05, 1.6, 4, 30, 150, 10**5])
@pytest.mark.parametrize("plot", [error_against_time, performance_profiles])
def test_tick_labels_do_not_overlap(plot, spread):
    figure = plot(
        figures_of([record("a", "x", 101, 0.7), record("a", "y", 100 + spread**0.3, 0.7 * spread)])
    )
    figure.draw_without_rendering()
    for axes in figure.axes:
        low, high = axes.get_xlim()
        shown = [
            t for t in axes.get_xticklabels(which="both") if low <= t.get_position()[0] <= high
        ]
        boxes = [label.get_window_extent() for label in shown if label.get_text()]
        assert len(boxes) >= 2
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_pareto_front_of_one_point_is_drawn():
    figures = figures_of([record("a", "x", 101, 1), record("a", "y", 102, 2)])
    front = error_against_time(figures).axes[0].lines[-1]
    assert front.get_label() == "Pareto front"
    assert len({tuple(corner) for corner in front.get_xydata()}) == 3


@pytest.mark.slow
def test_report_writes_pdf_and_svg():
    succeed("run", "--heuristic", "NN", "--instances", random_file(20), "--out", "out")
    succeed("report", "out", "--plot-format", "pdf", "--plot-format", "svg")
    assert Path("out/time_against_m.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in Path("out/performance_profiles.svg").read_bytes()


def test_what_the_plots_show():
    assert pareto_front([(3, 1), (1, 5), (2, 6), (4, 1)]) == [(1, 5), (3, 1)]
    figures = figures_of(TWO_BY_TWO)
    points = [line.get_xydata().tolist() for line in error_against_time(figures).axes[0].lines]
    assert points[:2] == [[[0.008, 20]], [[4, 2]]]
    assert ratios_to_best(figures, "cost") == {"2o_B": [1.1, 1.25], "Ins_G": [1, 1]}


NAMES = ["=1+1", "a_b&c%", r"[x]\input{y}|<b>$z$", "../up", "北京 ≤ Łódź, Þórę ☃"]


def report_on_odd_names():
    arguments = ["run", "--heuristic", "NN,2o_B", "--starts", 2, "--out", "out"]
    for seed, name in enumerate(NAMES):
        arguments += ["--instances", random_file(20, seed, name)]
    printed = succeed(*arguments, "--format", "csv").stdout
    succeed("report", "out")
    return printed


def test_users_names_stay_text_everywhere():
    printed = report_on_odd_names()
    for text in (printed, Path("out/table.csv").read_text(encoding="utf-8")):
        assert {row[0] for row in csv.reader(text.splitlines())} >= {"'=1+1", *NAMES[1:]}
    markdown = Path("out/table.md").read_text(encoding="utf-8")
    assert r"| a_b\&c% " in markdown
    assert r"| \[x\]\\input{y}\|\<b\>\$z\$ " in markdown
    latex = Path("out/table.tex").read_text(encoding="utf-8")
    assert "\n" + r"a\_b\&c\% & " in latex
    assert r"\input" not in latex
    assert all(re.fullmatch(r"\w+\.json", path.name) for path in Path("out/records").iterdir())
    assert len(list(Path("out").glob("*.png"))) == 4


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")
def test_the_latex_compiles():
    report_on_odd_names()
    Path("out/all.tex").write_text(latex_document(["table", "paired_tests"]))
    subprocess.run(["pdflatex", "-halt-on-error", "all"], cwd="out", check=True)
    assert Path("out/all.pdf").read_bytes().startswith(b"%PDF")
