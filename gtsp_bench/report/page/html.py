"""report.html: one file with the tables, the plots and each instance's curves, for any browser."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jinja2

from gtsp_bench.bench.storage.records import FAILED, Record, by_heuristic, instances_of
from gtsp_bench.report.analysis.anytime import Race, curve, longest, time_steps
from gtsp_bench.report.page.summary import describe_failures, describe_references, verdict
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


_PRINTED_WIDTH_PX = 640


_LETTER_PX = 10


_CELL_PADDING_PX = 20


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


def _print_zoom(table: ResultTable) -> float:
    """The scale at which a table is sure to fit the width of a sheet of paper."""
    width = 0
    for title, columns in table.groups:
        letters = sum(max(map(len, (column.label, *column.cells))) for column in columns)
        width += _LETTER_PX * max(letters, len(title)) + _CELL_PADDING_PX * len(columns)
    return min(1, round(_PRINTED_WIDTH_PX / width, 4))


def render_page(report: Report, pictures: Sequence[Picture]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PACKAGE / "report" / "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(zip=zip, downloads=_downloads, print_zoom=_print_zoom)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    records = report.records
    tables = {table.name: table for table in report.all_tables}
    versions = {record.versions.get("gtsp_bench", "") for record in records} - {""}
    return templates.get_template("report.html").render(
        title=report.layout.title or "GTSP benchmark report",
        verdict=verdict(records, report.ranking),
        warnings=report.warnings,
        references=describe_references(records),
        versions=" and ".join(sorted(versions)),
        invocations=report.invocations,
        counts=(len(records), len(report.heuristics), len(instances_of(records))),
        summaries=[tables.pop(name) for name in ("ranking", "anytime") if name in tables],
        details=tables.values(),
        pictures=pictures,
        failures=describe_failures(records),
        curves=_curves(report.races, report.heuristics),
        methods=[table for table in (_how_made(records), _failures(records)) if table.rows],
    )


def _curves(races: Mapping[str, Race], heuristics: Sequence[str]) -> dict[str, Any]:
    """For each instance, its first and last time and each heuristic's changes, for report.js.

    A change is the index of a time step, and the least, mean and greatest error from then on.
    """
    heuristics = [name for name in heuristics if any(name in r.runs for r in races.values())]
    cells = sum(len(race.runs) for race in races.values())
    steps = max(_LEAST_STEPS, min(_MOST_STEPS, _MOST_POINTS // max(1, cells)))
    instances = []
    for instance, race in races.items():
        first = min(run.seconds[0] for runs in race.runs.values() for run in runs)
        times = time_steps(first, 1.001 * longest(race.runs), steps)
        series = {}
        for name, runs in race.runs.items():
            changes: list[list[float]] = []
            for step, errors in enumerate(zip(*curve([runs], [times]), strict=True)):
                rounded = list(map(_rounded, errors))
                if math.inf not in rounded and not (changes and changes[-1][1:] == rounded):
                    changes.append([step, *rounded])
            series[heuristics.index(name)] = changes
        instances.append([instance, _rounded(times[0]), _rounded(times[-1]), series, race.failed])
    return {"heuristics": heuristics, "steps": steps, "instances": instances}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _how_made(records: Sequence[Record]) -> ResultTable:
    def listed(mappings: list[dict[str, Any]]) -> str:
        pairs = (f"{k} {v}" for each in mappings for k, v in each.items() if v is not None)
        return ", ".join(dict.fromkeys(pairs))

    rows = [
        (
            name,
            runs[0].command,
            listed([runs[0].parameters]),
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
    rows = [(r.instance, r.heuristic, r.message, r.start) for r in records if r.status == FAILED]
    title = "Failed runs"
    if len(rows) > _MOST_FAILURES:
        title += f": the first {_MOST_FAILURES}"
    table = plain_table(title, ("Instance", "Heuristic", "Why", "Start"), rows[:_MOST_FAILURES], 3)
    return replace(table, name="failures")
