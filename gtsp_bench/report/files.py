"""Writing tables and plots into a folder."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

from gtsp_bench.bench.paper import PaperTable
from gtsp_bench.bench.records import Record
from gtsp_bench.errors import warn
from gtsp_bench.formats.files import write_atomically
from gtsp_bench.report.layout import layout_from
from gtsp_bench.report.plots.canvas import save
from gtsp_bench.report.plots.pareto import error_against_time
from gtsp_bench.report.plots.profiles import performance_profiles
from gtsp_bench.report.plots.scaling import time_against_m
from gtsp_bench.report.render import EXTENSIONS, RENDERERS, latex_document
from gtsp_bench.report.reproduction import reproduction_report, summary
from gtsp_bench.report.table import Table, build_tables


def _write_table(table: Table, folder: Path, name: str) -> None:
    for style, renderer in RENDERERS.items():
        write_atomically(folder / f"{name}.{EXTENSIONS[style]}", renderer(table))


def write_report(records: Sequence[Record], tables: Sequence[Table], folder: Path) -> None:
    for table, name in zip(tables, ("table", "paired_tests"), strict=False):
        _write_table(table, folder, name)
    if not importlib.util.find_spec("matplotlib"):
        warn("No plots were drawn: they need matplotlib, the [plot] extra.")
        return
    for plot in (error_against_time, performance_profiles, time_against_m):
        save(plot(records), folder / f"{plot.__name__}.png")


def write_paper_tables(paper: Sequence[PaperTable], folder: Path) -> list[Table]:
    """Returns the tables, and after them the summary of the reproduction report."""
    tables = []
    for name, presentation, plan, records in paper:
        tables += build_tables(records, layout_from(presentation), plan.instances)
        _write_table(tables[-1], folder, name)
    write_atomically(folder / "all_tables.tex", latex_document([table.name for table in paper]))
    write_atomically(folder / "reproduction.md", reproduction_report(paper))
    return [*tables, *summary(paper)]
