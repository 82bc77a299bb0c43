"""The commands that list or prepare what is run: heuristics, instances and compiled code."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtsp_bench.cli import console
from gtsp_bench.cli.console import FILE, note

if TYPE_CHECKING:
    from gtsp_bench.formats.options import Options
    from gtsp_bench.model.instance import Instance

_OUTPUT_OPTION = click.option(
    "-o", "--output", type=FILE, help="The .gtsp file to write. [default: standard output]"
)


@click.command()
def heuristics() -> None:
    """List the heuristics that `run` takes."""
    from gtsp_bench.bench.contenders.resolution import descriptions

    for name, description in descriptions().items():
        click.echo(f"{name:<18}{description}")


@click.command("compile", short_help="Compile the kernels ahead of time.")
@click.argument("names", nargs=-1)
@click.option("--jobs", type=click.IntRange(1), help="Use this many cores. [default: all]")
def compile_kernels(names: tuple[str, ...], jobs: int | None) -> None:
    """Fill the cache of compiled code, so that no later command waits for the compiler.

    NAMES are `solve`, or heuristics as `gtsp-bench heuristics` lists them. The default is all of
    them, which takes minutes. NUMBA_CACHE_DIR says where the cache is.
    """
    from gtsp_bench.compilation import jobs_for, run_jobs

    work = jobs_for(names)
    with console.progress_bar(len(work)) as count:
        for _ in run_jobs(work, jobs):
            count()
    click.echo(f"The cache holds {', '.join(names) or 'the solver and every heuristic'}.")


@click.group()
def instances() -> None:
    """List or fetch the instances of GTSPLIB and BAF."""


def _selection_arguments(command: console.Callback) -> console.Callback:
    command = click.option(
        "--instances", "more", multiple=True, metavar="WHICH", help="The same as the argument."
    )(command)
    return console.instances_dir_option(click.argument("which", nargs=-1)(command))


@instances.command("list", short_help="List instances' sizes and best known costs.")
@_selection_arguments
@console.format_option()
def list_instances(
    which: tuple[str, ...], more: tuple[str, ...], folders: tuple[Path, ...], style: str
) -> None:
    """List instances' sizes, best known costs, which are proved optimal, and which are at hand.

    WHICH is a name, a range of cluster counts such as 10..217, paper, asymmetric, baf or all, the
    default.
    """
    from gtsp_bench.library.selection import select
    from gtsp_bench.report.tables.render import RENDERERS
    from gtsp_bench.report.tables.result_table import plain_table

    loader = console.open_loader(folders)
    sources = [source for source, _ in select(which + more or ["all"])]
    labels = ("name", "source", "symmetric", "on_disk", "m", "n", "best_known", "proved")
    rows = [
        (
            e.name,
            e.source,
            e.is_symmetric,
            any(loader.catalogue_files.locate(e)),
            e.m,
            e.n,
            e.best_known,
            e.is_proved,
        )
        for e in sources
        if not isinstance(e, Path)
    ]
    if style == "json":
        click.echo(json.dumps([dict(zip(labels, row, strict=True)) for row in rows], indent=1))
        return
    worded = [list(map(_in_words, row)) for row in rows]
    click.echo(RENDERERS[style](plain_table("", labels, worded, text=4)), nl=False)


def _in_words(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


@instances.command()
@_selection_arguments
def fetch(which: tuple[str, ...], more: tuple[str, ...], folders: tuple[Path, ...]) -> None:
    """Download and verify instances' files ahead of a run.

    WHICH is as for `list`, and defaults to 10..217 and asymmetric.
    """
    from gtsp_bench.library.selection import select

    loaded, lacking = console.open_loader(folders).load_all(
        select(which + more or ["10..217,asymmetric"])
    )
    lacking.warn()
    total = len(loaded) + len(lacking.missing) + len(lacking.unreadable)
    click.echo(f"{len(loaded)} of {total} instances are at hand and verified.")


@click.command(short_help="Group a TSP's vertices into clusters.")
@click.argument("file", type=FILE)
@_OUTPUT_OPTION
@console.reading_options("-m")
def cluster(file: Path, output: Path | None, reading: "Options") -> None:
    """Group a TSP's vertices into clusters, and write a GTSPLIB file.

    FILE is any that `solve` takes: TSPLIB, or a table of points or weights. The method is that of
    Fischetti, Salazar and Toth, and makes a cluster for every five vertices unless -m gives the
    count. With -o FILE.csv, it writes a table's own rows with a column of clusters instead.
    """
    from gtsp_bench.formats.routes.route_table import render_clusters
    from gtsp_bench.library.user_files import cluster_file

    instance = cluster_file(file, reading)
    if output and output.suffix.lower() == ".csv":
        _save(instance, output, render_clusters(instance))
    else:
        _write_gtsp(instance, output)


@click.command(short_help="Write a random instance shaped like a practical problem.")
@click.argument("shape")
@click.option("-m", "m", type=click.IntRange(1), help="The number of clusters.")
@click.option("--size", type=click.IntRange(1), metavar="S", help="The vertices of each cluster.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="It fixes the file."
)
@_OUTPUT_OPTION
def generate(shape: str, m: int | None, size: int | None, seed: int, output: Path | None) -> None:
    """Write a random GTSPLIB file in the shape of a practical problem.

    SHAPE is one of these, each with the -m and --size that it has by default:

    \b
    compact       200 x 5   Clusters about as wide as the gaps between them
    scattered     200 x 5   Points anywhere, whatever their cluster
    discs         200 x 16  Overlapping circles, each touched at a point of its rim
    warehouse     201 x 8   A dock, and items in up to S bins each, along aisles
    robot         150 x 24  Postures of six joints; the slowest sets the time
    strokes       500 x 2   Lines that a plotter may draw either way
    coverage      150 x 12  Rectangles, each swept from one corner to another
    unstructured  100 x 8   Random weights, different in each direction
    """
    from gtsp_bench.files.atomic import require_writable
    from gtsp_bench.library import shapes

    if output:
        require_writable(output)
    _write_gtsp(shapes.generate(shape, m, size, seed), output)


def _write_gtsp(instance: "Instance", output: Path | None) -> None:
    from gtsp_bench.files.paths import STANDARD_STREAM
    from gtsp_bench.formats.tsplib.instances import render_gtsp

    if output and output != STANDARD_STREAM:
        _save(instance, output, render_gtsp(instance))
    else:
        click.echo(render_gtsp(instance), nl=False)


def _save(instance: "Instance", output: Path, text: str) -> None:
    from gtsp_bench.files.atomic import write_atomically

    write_atomically(output, text)
    note(f"Wrote {output}: {instance.m} clusters of {instance.n} vertices.")
