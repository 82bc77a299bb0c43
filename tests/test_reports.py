"""Tables, statistics and plots, from records made up for the purpose."""

import csv
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import random_file, succeed

from gtsp_bench.bench.records import Record
from gtsp_bench.report.layout import Layout
from gtsp_bench.report.plots.canvas import means
from gtsp_bench.report.plots.pareto import error_against_time, pareto_front
from gtsp_bench.report.plots.profiles import ratios_to_best
from gtsp_bench.report.render import as_text, latex_document
from gtsp_bench.report.statistics import paired_tests
from gtsp_bench.report.table import build_tables


def record(instance, heuristic, cost, time_ms=1.0, start=0):
    sizes = {"m": 5, "n": 9, "smallest_cluster": 1, "largest_cluster": 3, "row": 0, "column": 0}
    return Record(
        instance=instance,
        heuristic=heuristic,
        start=start,
        cost=cost,
        best_known=100,
        error_pct=cost - 100,
        time_ms=time_ms,
        seed=0,
        fingerprint="",
        settings={},
        code="",
        **sizes,
    )


TWO_BY_TWO = [
    record("a", "2o_B", 110, 0.004),
    record("a", "Ins_G", 100, 2),
    record("b", "2o_B", 130, 0.012),
    record("b", "Ins_G", 104, 6),
]


def test_the_table_is_laid_out_like_the_paper_s():
    assert as_text(build_tables(TWO_BY_TWO, Layout())[0]).splitlines() == [
        "            Solution error, %    Running time, ms",
        "Instance          2o_B  Ins_G         2o_B  Ins_G",
        "--------    -----------------    ----------------",
        "a                 10.0    0.0        0.004  2.000",
        "b                 30.0    4.0        0.012  6.000",
        "--------    -----------------    ----------------",
        "Average           20.0    2.0        0.008  4.000",
    ]


def test_confidence_intervals():
    records = [record("a", "h", cost, start=start) for start, cost in enumerate((101, 102, 106))]
    # Student's t for 2 degrees of freedom is 4.303, and the standard deviation is 2.646.
    assert build_tables(records, Layout())[0].rows[0][1] == "3.0 ± 6.6"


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


def test_what_the_plots_show():
    assert pareto_front([(3, 1), (1, 5), (2, 6), (4, 1)]) == [(1, 5), (3, 1)]
    points = [line.get_xydata().tolist() for line in error_against_time(TWO_BY_TWO).axes[0].lines]
    assert points[:2] == [[[0.008, 20]], [[4, 2]]]
    assert ratios_to_best(means(TWO_BY_TWO), "cost") == {"2o_B": [1.1, 1.25], "Ins_G": [1, 1]}


def test_users_names_stay_text_everywhere():
    names = ["=1+1", "a_b&c%", r"[x]\input{y}|<b>$z$", "../up"]
    arguments = ["run", "--heuristic", "NN,2o_B", "--starts", 2, "--out", "out"]
    for seed, name in enumerate(names):
        arguments += ["--instances", random_file(20, seed, name)]
    printed = succeed(*arguments, "--format", "csv").stdout
    succeed("report", "out")
    for text in (printed, Path("out/table.csv").read_text(encoding="utf-8")):
        assert {row[0] for row in csv.reader(text.splitlines())} >= {"'=1+1", *names[1:]}
    markdown = Path("out/table.md").read_text(encoding="utf-8")
    assert r"| a_b\&c% " in markdown
    assert r"| \[x\]\\input{y}\|\<b\>\$z\$ " in markdown
    latex = Path("out/table.tex").read_text(encoding="utf-8")
    assert "\n" + r"a\_b\&c\% & " in latex
    assert r"\input" not in latex
    assert all(re.fullmatch(r"\w+\.json", path.name) for path in Path("out/records").iterdir())
    assert len(list(Path("out").glob("*.png"))) == 3
    if shutil.which("pdflatex"):
        Path("out/all.tex").write_text(latex_document(["table", "paired_tests"]))
        subprocess.run(["pdflatex", "-halt-on-error", "all"], cwd="out", check=True)
