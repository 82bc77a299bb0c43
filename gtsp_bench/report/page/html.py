"""report.html: one file with the tables, the plots and each instance's curves, for any browser."""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jinja2

from gtsp_bench.bench.storage.privacy import shareable, shareable_values
from gtsp_bench.bench.storage.records import FAILED, Record, by_heuristic, instances_of
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.anytime import ErrorTrace, curve
from gtsp_bench.report.page.summary import describe_absences, describe_references, verdict
from gtsp_bench.report.tables.latex import as_latex
from gtsp_bench.report.tables.render import as_csv
from gtsp_bench.report.tables.report import Report
from gtsp_bench.report.tables.result_table import ResultTable, plain_table
from gtsp_bench.resources import PACKAGE

_MOST_POINTS = 120_000  # On all curves together, which keeps them to about 3 MB.
_MOST_STEPS = 120
_LEAST_STEPS = 4
_MOST_FAILURES = 200
_MOST_EMBEDDED_CELLS = 20_000  # A larger table is saved from its files beside the page.


def _data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


class Picture(NamedTuple):
    name: str
    png: bytes
    svg: bytes

    @property
    def description(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def address(self) -> str:
        return _data_address("image/png", self.png)

    @property
    def svg_address(self) -> str:
        return _data_address("image/svg+xml", self.svg)


def _downloads(table: ResultTable) -> Iterator[tuple[str, str, str]]:
    """The label, the file's name and the address of each form in which a table can be saved."""
    for label, ending, render in (("LaTeX", "tex", as_latex), ("CSV", "csv", as_csv)):
        file = address = f"{table.name}.{ending}"
        if len(table.columns) * len(table.rows) <= _MOST_EMBEDDED_CELLS:
            address = _data_address("text/plain", render(table).encode(errors="backslashreplace"))
        yield label, file, address


def render_page(report: Report, pictures: Sequence[Picture]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PACKAGE / "report" / "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(zip=zip, downloads=_downloads, shareable=shareable)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    records = report.records
    figures = report.figures
    tables = {table.name: table for table in report.all_tables}
    versions = {record.versions.get("gtsp_bench", "") for record in records} - {""}
    return templates.get_template("report.html").render(
        title=report.layout.title or "GTSP benchmark report",
        verdict=verdict(report),
        warnings=report.warnings,
        references=describe_references(figures),
        versions=" and ".join(sorted(versions)),
        invocations=report.invocations,
        counts=(len(records), len(figures.heuristics), len(instances_of(records))),
        summaries=[tables.pop(name) for name in ("ranking", "anytime") if name in tables],
        details=tables.values(),
        pictures=pictures,
        absences=describe_absences(figures),
        curves=_curves(figures),
        methods=[table for table in (_how_made(records), _failures(records)) if table.rows],
    )


def _curves(figures: Aggregates) -> dict[str, Any]:
    """For each instance, its last time, each heuristic's changes and who failed, for report.js."""
    cells = sum(map(len, figures.traces.values()))
    steps = max(_LEAST_STEPS, min(_MOST_STEPS, _MOST_POINTS // max(1, cells)))
    failures = {name: set(figures.failed(name)) for name in figures.heuristics}
    instances = []
    for instance in figures.instances:
        traces = {
            index: figures.traces[name][instance]
            for index, name in enumerate(figures.heuristics)
            if instance in figures.traces.get(name, ())
        }
        if traces:
            last = max(run.ended for runs in traces.values() for run in runs)
            series = {index: _changes(runs, steps) for index, runs in traces.items()}
            failed = [name for name in failures if instance in failures[name]]
            instances.append([instance, _rounded(last), series, failed])
    return {"heuristics": figures.heuristics, "instances": instances}


def _changes(runs: list[ErrorTrace], steps: int) -> list[list[float]]:
    """Each change is a time, and the least, mean and greatest error from then on."""
    changes: list[list[float]] = []
    for step in zip(*curve([runs], steps), strict=True):
        change = list(map(_rounded, step))
        if not changes or changes[-1][1:] != change[1:]:
            changes.append(change)
    return changes


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _how_made(records: Sequence[Record]) -> ResultTable:
    def listed(mappings: list[dict[str, Any]]) -> str:
        pairs = (f"{k} {v}" for each in mappings for k, v in each.items() if v is not None)
        return ", ".join(dict.fromkeys(pairs))

    rows = [
        (
            name,
            shareable(runs[0].command),
            listed([shareable_values(runs[0].parameters)]),
            listed([runs[0].settings, {"precision": runs[0].precision}]),
            ", ".join(dict.fromkeys(run.cpu for run in runs if run.cpu)),
            listed([run.versions for run in runs]),
            ", ".join(dict.fromkeys(run.code for run in runs)),
            len(runs),
        )
        for name, runs in by_heuristic(records).items()
    ]
    labels = ("Heuristic", "Command", "Parameters", "Settings", "CPU", "Versions", "Code", "Runs")
    table = plain_table("Settings, machines and hashes of the code", labels, rows, text=7)
    return replace(table, name="settings")


def _failures(records: Sequence[Record]) -> ResultTable:
    failed = [record for record in records if record.status == FAILED]
    rows = [(r.instance, r.heuristic, shareable(r.message), r.start) for r in failed]
    title = "Failed runs"
    if len(rows) > _MOST_FAILURES:
        title += f": the first {_MOST_FAILURES}"
    table = plain_table(title, ("Instance", "Heuristic", "Why", "Start"), rows[:_MOST_FAILURES], 3)
    return replace(table, name="failures")
