"""The commands for researchers: run, report and tables."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gtsp_bench.cli import console
from gtsp_bench.cli.console import FOLDER, note
from gtsp_bench.errors import GtspError, warn

if TYPE_CHECKING:
    from collections.abc import Generator

    from gtsp_bench.bench.storage.records import Record
    from gtsp_bench.formats.options import Options


CONFIG = click.Path(readable=False, path_type=Path)  # A folder may well be named table_3.
_TARGET_OPTION = click.option(
    "--target-error",
    type=float,
    default=1,
    show_default=True,
    metavar="PERCENT",
    help="The error up to which the time to target is measured.",
)
_BEST_KNOWN_OPTION = click.option(
    "--best-known",
    metavar="FILE",
    help="A CSV file with the columns name and best_known, to measure errors against.",
)


def _collect(source: "Generator[Record, None, None]", total: int, into: "list[Record]") -> None:
    """Gather records into the caller's list, which so keeps those that finished before a Ctrl-C."""
    from gtsp_bench.bench.run import warn_of_message

    with console.progress_bar(total) as advance, closing(source):
        for record in source:
            into.append(record)
            advance()
            warn_of_message(record)


@click.command()
@click.option(
    "--heuristic",
    "heuristics",
    multiple=True,
    metavar="NAME",
    help="A name (see `heuristics`), a chain A+B, or file.py:function, with any parameters as "
    "[k=3] or [k=[1,2,3]]. NAME=... names its column. Repeat, or use commas.",
)
@click.option(
    "--program",
    "programs",
    multiple=True,
    metavar="NAME=COMMAND",
    help="An executable, as in 'mine=./a.out {instance} {seed}'. It may also use {output}, "
    "{initial} and {time_limit}.",
)
@click.option(
    "--neighbourhood",
    "neighbourhoods",
    multiple=True,
    metavar="NAME=FILE:FUNCTION",
    help="A function that lists a TSP neighbourhood. Or=mine.py:or_opt makes the heuristics Or_B, "
    "Or_G and so on; without --heuristic, the paper's five adaptations are run.",
)
@click.option(
    "--construction",
    type=click.Choice(["nearest", "nearest-all", "random"]),
    help="The start: the paper's nearest neighbour, the best from every vertex, or a random tour. "
    "[default: nearest]",
)
@click.option(
    "--instances",
    multiple=True,
    metavar="WHICH",
    help="A name, a file, a folder, a pattern, a range of m such as 10..217, or a group: paper, "
    "asymmetric, baf or all. [default: paper]",
)
@_BEST_KNOWN_OPTION
@console.format_option()
@click.option(
    "--config",
    type=CONFIG,
    metavar="FILE|NAME",
    help="A TOML experiment, or a shipped one such as table_3. Options given here override it, "
    "but your own heuristics are added to a shipped one.",
)
@click.option(
    "--precision",
    type=click.Choice(["single", "double"]),
    help="Of EUC_2D weights: the paper's single, or TSPLIB's double. [default: double]",
)
@click.option("--out", type=FOLDER, help="Store each run as it finishes; run again to resume.")
@click.option(
    "--redo",
    multiple=True,
    metavar="NAME",
    help="Run this column again. Each record in --out stays until its new run has succeeded.",
)
@click.option(
    "--strategy",
    type=click.Choice(["first", "best"]),
    help="Make the first improving move, or the best. [default: first]",
)
@click.option("--starts", type=int, help="Starting tours per instance. [default: 1, the paper's]")
@click.option("--seed", type=int, help="For the starts and for random heuristics. [default: 0]")
@click.option("--repeats", type=int, help="Timing samples per run. [default: 5; 1 if it is long]")
@click.option("--timeout", type=float, metavar="S", help="Fail any run that takes longer.")
@click.option(
    "--time-limit",
    metavar="S",
    help="Seconds for each run that can take a limit, or a formula in m and n such as m/50.",
)
@_TARGET_OPTION
@click.option(
    "--count-work", is_flag=True, help="Count the relaxations of CO and Global searches, untimed."
)
@click.option(
    "--prove",
    is_flag=True,
    help="Where no best known value exists, give errors against a lower bound.",
)
@click.option(
    "--prove-time",
    type=float,
    default=60,
    show_default=True,
    metavar="S",
    help="The seconds for each such bound.",
)
@click.option(
    "--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Processes to run in."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@console.reading_options()
@console.instances_dir_option
def run(
    reading: "Options",
    style: str,
    config: Path | None,
    out: Path | None,
    redo: tuple[str, ...],
    target_error: float,
    prove: bool,
    prove_time: float,
    jobs: int,
    scheduler: str | None,
    folders: tuple[Path, ...],
    **options: Any,
) -> None:
    """Run heuristics on instances, and print their errors and times.

    An instance file is any that `solve` takes. Your own heuristic is a Python function of
    (instance, start, rng) that returns a tour, counted from 0; with a fourth parameter, `budget`,
    it takes a time limit. A program reads a GTSPLIB file, and writes a tour counted from 1 to
    {output} or standard output; each line "tour: 3 1 7" is timed as it arrives.

    A config is a TOML file with the lists `heuristics` and `instances`, the tables `neighbourhoods`
    and `programs`, a command `build` that makes the programs, and any of construction, strategy,
    starts, seed, repeats, timeout, time_limit, best_known, clusters and precision.
    """
    from gtsp_bench.bench.executors import choose_executor
    from gtsp_bench.bench.experiment import build_programs, configure, find_config
    from gtsp_bench.bench.isolation.pool import dismiss_idle
    from gtsp_bench.bench.plan import make_plan
    from gtsp_bench.bench.storage.manifest import Invocation
    from gtsp_bench.bench.storage.records import FAILED, NOT_INSTALLED, in_order
    from gtsp_bench.report.tables.layout import layout_from
    from gtsp_bench.report.tables.report import Report
    from gtsp_bench.studies.running import Storage, run_study

    if config:
        build_programs(find_config(config))
    experiment, presentation = configure(config, options)
    layout = layout_from(presentation)
    invocation = Invocation.of(["gtsp-bench", *console.arguments()], str(config or ""))
    storage = Storage(out, invocation, redo, presentation)
    executor = choose_executor(jobs, scheduler, note)
    if reading.clusters is None:
        reading = replace(reading, clusters=experiment.clusters)
    plan = make_plan(experiment, console.open_loader(folders, reading))
    records: list[Record] = []
    try:
        proof_seconds = prove_time if prove else None
        source = run_study(plan, executor, storage, note, proof_seconds)
        _collect(source, len(plan.runs), records)
    finally:
        dismiss_idle()
        if records:
            done = {record.key for record in records}
            missing = [run.blank.key for run in plan.runs if run.blank.key not in done]
            finished = in_order(records)
            report = Report(finished, layout, plan.instances, target_error, missing=missing)
            click.echo(report.render(style), nl=False)
    if {record.status for record in records} - {NOT_INSTALLED} == {FAILED}:
        raise GtspError("Every run failed.")


@click.command(short_help="Make tables, plots and a web page from stored records.")
@click.argument(
    "folders",
    metavar="FOLDER...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
@console.format_option()
@click.option("--out", type=FOLDER, help="Where to write the report. [default: the one FOLDER]")
@_BEST_KNOWN_OPTION
@_TARGET_OPTION
@click.option(
    "--published",
    multiple=True,
    metavar="WHICH",
    help="Add published results as columns: all; glns, glkh, gk or schmidt-irnich; or a CSV file.",
)
@click.option(
    "--instances",
    multiple=True,
    metavar="WHICH",
    help="Report on only these: names, patterns of names, ranges of m, groups or files.",
)
@click.option(
    "--heuristic", "heuristics", multiple=True, metavar="NAME", help="Report on only these columns."
)
@click.option(
    "--config",
    metavar="FILE|NAME",
    help="Take the title and layout from this config. [default: the run's]",
)
@click.option(
    "--plot-format",
    "images",
    type=click.Choice(["png", "pdf", "svg"]),
    multiple=True,
    default=["png"],
    show_default=True,
    help="The plots' files. May be repeated.",
)
def report(folders: tuple[Path, ...], style: str, out: Path | None, **options: Any) -> None:
    """Make tables, plots and report.html from stored records, running nothing.

    Each FOLDER is one that `run --out` wrote: it holds a JSON file for each run in records/. A
    heuristic that was run differently in two folders gets a column for each.
    """
    from gtsp_bench.studies.reporting import ReportRequest, report_on, write_report

    if len(folders) > 1 and not out:
        raise GtspError("Say with --out where the report on these folders is to go.")
    request = ReportRequest(list(map(str, folders)), **options)
    contents = report_on(request)
    if contents.missing and style in ("csv", "json"):
        warn(contents.warnings[0])
    click.echo(contents.render(style), nl=False)
    write_report(contents, request, out or folders[0])
    note(f"The report's files are in {out or folders[0]}; open report.html.")


@click.command()
@click.option(
    "--out", type=FOLDER, default="results", show_default=True, help="Where to write them."
)
@click.option("--all-instances", is_flag=True, help="All 70 instances, not just the printed rows.")
@click.option("--force", is_flag=True, help="Replace edited tables, and fuller ones.")
@console.instances_dir_option
def tables(out: Path, all_instances: bool, force: bool, folders: tuple[Path, ...]) -> None:
    """Regenerate the paper's tables, and compare them with it.

    It writes them as text, Markdown, CSV and LaTeX, with a verdict on each of the paper's claims in
    reproduction.md. The instances are fetched, unless --instances-dir has them.
    """
    from gtsp_bench.bench.paper import PaperTables
    from gtsp_bench.report.ownership import ReportFolder
    from gtsp_bench.report.tables.render import as_text
    from gtsp_bench.report.writing import paper_files, rows_at_risk

    paper = PaperTables(console.open_loader(folders), all_instances)
    paper.lacking.warn()
    records: list[Record] = []
    _collect(paper.carry_out(), paper.run_count, records)
    finished = paper.split(records)
    if not force and (at_risk := rows_at_risk(finished.tables, out)):
        warn(f"The tables in {out} have {', '.join(at_risk)} too; only --force replaces them.")
        out /= "incomplete"
    files, printed = paper_files(finished)
    click.echo("\n".join(map(as_text, printed)), nl=False)
    folder = ReportFolder(out)
    if not force:
        folder.require_ours(files)
    folder.write(files, {})
    note(f"The tables and reproduction.md are in {out}.")
