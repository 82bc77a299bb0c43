"""report.html: one file with the tables, the plots and each instance's curves, for any browser."""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jinja2

from gtsp_bench.bench.storage.records import FAILED, Record, by_heuristic, instances_of
from gtsp_bench.report.analysis.anytime import Race, curve, longest, time_steps
from gtsp_bench.report.tables.report import Report
from gtsp_bench.report.tables.result_table import ResultTable, plain_table
from gtsp_bench.resources import PACKAGE, VERSION

_MOST_POINTS = 120_000  # On all curves together, which keeps them to about 3 MB.
_MOST_STEPS = 120
_LEAST_STEPS = 4
_MOST_FAILURES = 200


class Picture(NamedTuple):
    description: str
    png: bytes

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


def render_page(report: Report, pictures: Sequence[Picture]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PACKAGE / "report" / "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["zip"] = zip
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    records = report.records
    tables = {table.name: table for table in report.all_tables}
    return templates.get_template("report.html").render(
        title=report.layout.title or "GTSP benchmark report",
        version=VERSION,
        counts=(len(records), len(report.heuristics), len(instances_of(records))),
        summaries=[tables.pop(name) for name in ("ranking", "anytime") if name in tables],
        details=tables.values(),
        pictures=pictures,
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
        instances.append([instance, _rounded(times[0]), _rounded(times[-1]), series])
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
    return plain_table("Settings, machines and hashes of the code", labels, rows, text=7)


def _failures(records: Sequence[Record]) -> ResultTable:
    rows = [(r.instance, r.heuristic, r.message, r.start) for r in records if r.status == FAILED]
    title = "Failed runs"
    if len(rows) > _MOST_FAILURES:
        title += f": the first {_MOST_FAILURES}"
    return plain_table(title, ("Instance", "Heuristic", "Why", "Start"), rows[:_MOST_FAILURES], 3)
