"""The table that GTSP papers print: each contender's best, mean, deviation, hits and time."""

from collections.abc import Sequence

from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.references import BEST_KNOWN, OPTIMUM, Reference, notes_on_optima
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.notes import notes_on_partial
from gtsp_bench.report.tables.published_results import PublishedResults
from gtsp_bench.report.tables.result_table import Column, ResultTable, number_column
from gtsp_bench.report.tables.results import gap_text, partial_heuristics, with_summary_marks

_NOTE = (
    "Best and Mean are costs. Error is the mean's deviation from the reference, and SD the costs' "
    "standard deviation. Hits are the runs that reached the reference in time."
)


def field_table(figures: Aggregates, published: PublishedResults, layout: Layout) -> ResultTable:
    rows = [*figures.instances, *layout.summaries]
    is_whole = all(not isinstance(record.cost, float) for record in figures.records)
    columns = [
        Column("", "Instance", rows, is_text=True),
        _reference_column(rows, figures.references, is_whole),
    ]
    for name in figures.heuristics:
        columns += _columns(figures, name, layout, is_whole)
    notes = [_NOTE, *notes_on_optima(figures.references), *published.notes()]
    notes += notes_on_partial(figures, partial_heuristics(figures, layout))
    title = "Each contender's runs on each instance"
    columns += published.by_solver()
    return ResultTable(
        title, columns, summary_rows=len(layout.summaries), notes=notes, name="field"
    )


def _reference_column(
    instances: Sequence[str], references: dict[str, Reference], is_whole: bool
) -> Column:
    known = {name: references[name] for name in instances if name in references}
    cost_of = {name: reference.cost for name, reference in known.items()}
    kinds = {reference.kind for reference in known.values()}
    if kinds == {OPTIMUM}:
        label = "Optimum"
    elif kinds <= {OPTIMUM, BEST_KNOWN}:
        label = "Best known"
    else:
        label = "Reference"
    style = ".15g" if is_whole else ".7g"
    return number_column(label, list(map(cost_of.get, instances)), style)


def _columns(figures: Aggregates, name: str, layout: Layout, is_whole: bool) -> list[Column]:
    def of_costs(label: str, figure: str, style: str) -> Column:
        """Costs of different instances have no meaningful mean, so they get none."""
        blanks = [None] * len(layout.summaries)
        return number_column(label, [*figures.values(name, figure), *blanks], style, name)

    def summed(label: str, figure: str, style: str, unit: float = 1) -> Column:
        values = figures.values(name, figure)
        values += [figures.summary(name, figure, summary) for summary in layout.summaries]
        return number_column(label, [value and value / unit for value in values], style, name)

    best_format = ".0f" if is_whole else ".7g"
    best = of_costs("Best", "best_cost", best_format)
    mean_format = ".1f" if is_whole else ".7g"
    mean = of_costs("Mean", "cost", mean_format)
    error = with_summary_marks(summed("Error, %", "error_pct", ".3f"), figures, name, layout)
    deviation_format = ".1f" if is_whole else ".3g"
    deviation = of_costs("SD", "deviation", deviation_format)
    hits = summed("Hits", "hits", ".3g")
    seconds = summed("Time, s", "time_ms", ".3g", unit=1000)
    for row, instance in enumerate(figures.instances):
        runs = figures.runs[instance, name]
        if mean.values[row] is None:
            best.cells[row] = gap_text(runs)
        elif hits.values[row] is not None:
            hits.cells[row] += f"/{len(runs)}"
    return [best, mean, error, deviation, hits, seconds]
