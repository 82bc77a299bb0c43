"""The files of a report, and those of the paper's tables."""

import csv
import importlib.util
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gtsp_bench.bench.paper import PaperTable, Reproduction
from gtsp_bench.errors import warn
from gtsp_bench.report.analysis.lateness import share_one_limit
from gtsp_bench.report.page.html import Picture, render_page
from gtsp_bench.report.plots.canvas import image_of, remove_titles
from gtsp_bench.report.plots.convergence import convergence
from gtsp_bench.report.plots.critical_difference import critical_difference
from gtsp_bench.report.plots.pareto import error_against_time, held_out_front
from gtsp_bench.report.plots.profiles import performance_profiles
from gtsp_bench.report.plots.scaling import time_against_m
from gtsp_bench.report.plots.targets import targets_against_time
from gtsp_bench.report.reproduction.document import reproduction_report, summary
from gtsp_bench.report.tables.latex import as_subtables, latex_document
from gtsp_bench.report.tables.layout import layout_from
from gtsp_bench.report.tables.render import EXTENSIONS, RENDERERS, as_plain_csv
from gtsp_bench.report.tables.report import Report
from gtsp_bench.report.tables.result_table import MISSING, ResultTable

_PARTS_OF_TABLE_1 = ("table_1a", "table_1b")
_TITLE_OF_TABLE_1 = "The time of one call of each variant of CO"
_MOST_IN_A_DIAGRAM = 30
_PLOTS_OF_TIME = ("error_against_time", "time_against_m")

Files = dict[str, bytes]  # Contents by name.


def _encoded(texts: Mapping[str, str]) -> Files:
    return {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _table_files(tables: Sequence[ResultTable]) -> Files:
    texts = {}
    for table in tables:
        for style, renderer in RENDERERS.items():
            texts[f"{table.name}.{EXTENSIONS[style]}"] = renderer(table)
        if any(column.values for column in table.columns):
            texts[f"{table.name}_numbers.csv"] = as_plain_csv(table)
    return _encoded(texts)


def _figures(report: Report) -> Iterator[tuple[str, Any]]:
    if not importlib.util.find_spec("matplotlib"):
        warn("No plots were drawn: they need matplotlib, the [plot] extra.")
        return
    figures = report.figures
    if report.halves:
        yield "front", held_out_front(report.halves)
        return
    if figures.traces:
        yield "convergence", convergence(figures)
        yield "targets_reached", targets_against_time(figures)
    yield "error_against_time", error_against_time(figures)
    with_time = not share_one_limit(report.records)
    yield "performance_profiles", performance_profiles(figures, with_time)
    yield "time_against_m", time_against_m(figures)
    if report.ranking and len(report.ranking.mean_ranks) <= _MOST_IN_A_DIAGRAM:
        yield "critical_difference", critical_difference(report.ranking)


def report_files(report: Report, images: Sequence[str]) -> Files:
    files = _table_files(report.all_tables)
    left_off_the_page = _PLOTS_OF_TIME if share_one_limit(report.records) else ()
    pictures = []
    for name, figure in _figures(report):
        drawn = {kind: image_of(figure, kind) for kind in ("png", "svg")}
        if "pdf" in images:
            remove_titles(figure)
            drawn["pdf"] = image_of(figure, "pdf")
        for kind in images:
            files[f"{name}.{kind}"] = drawn[kind]
        if name not in left_off_the_page:
            pictures.append(Picture(name, drawn["png"], drawn["svg"]))
    return files | _encoded({"report.html": render_page(report, pictures)})


def rows_at_risk(paper: Sequence[PaperTable], folder: Path) -> list[str]:
    """Instances that could not be had now, but have figures in the folder's tables."""
    found = set()
    for table in paper:
        lacking = table.plan.lacking.names
        path = folder / f"{table.name}.csv"
        if lacking and path.is_file():
            rows = csv.reader(path.read_text(encoding="utf-8", errors="replace").splitlines())
            found |= {row[0] for row in rows if row and row[0] in lacking and MISSING not in row}
    return sorted(found)


def paper_files(paper: Reproduction) -> tuple[Files, list[ResultTable]]:
    """The files of the tables and the reproduction report; and the tables with its summary."""
    tables: list[ResultTable] = []
    for table in paper.tables:
        report = Report(table.records, layout_from(table.presentation), table.plan.instances)
        results, *tests = report.printed_tables
        tables.append(replace(results, name=table.name, as_published=True))
        tables += [replace(each, name=f"{table.name}_tests", as_published=True) for each in tests]
    parts = [each for each in tables if each.name in _PARTS_OF_TABLE_1]
    others = [each.name for each in tables if each.name not in _PARTS_OF_TABLE_1]
    texts = {
        "table_1.tex": as_subtables(parts, _TITLE_OF_TABLE_1, "table_1"),
        "all_tables.tex": latex_document(["table_1", *others]),
        "reproduction.md": reproduction_report(paper),
    }
    return _table_files(tables) | _encoded(texts), [*tables, *summary(paper)]
