"""The commands for one instance and one tour: solve, check and plot."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtsp_bench.cli import console
from gtsp_bench.cli.console import FILE, note
from gtsp_bench.errors import GtspError, counted, warn

if TYPE_CHECKING:
    from gtsp_bench.formats.options import Options
    from gtsp_bench.model.result import Progress


def _show_progress(now: "Progress") -> None:
    from gtsp_bench.model.result import gap_pct

    text = f"{now.seconds:.1f} s, best cost {now.cost:.12g}"
    if now.lower_bound is not None:
        text += f", bound {now.lower_bound:.12g}"
        text += f", gap {gap_pct(now.cost, now.lower_bound):.3g}%"
    if now.nodes is not None:
        text += f", {counted(now.nodes, 'node')}"
    with suppress(OSError):
        click.echo(f"\r\033[K{text} (Ctrl-C stops)", err=True, nl=False)


def _end_options(command: console.Callback) -> console.Callback:
    start = "Begin here: an id, a cluster, a row such as row:3, or a position such as at:0,0."
    for option in (
        click.option("--open", "is_open", is_flag=True, help="A path: do not return to the start."),
        click.option("--end", metavar="PLACE", help="Finish here. Implies --open."),
        click.option("--start", metavar="PLACE", help=start),
    ):
        option(command)
    return command


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("--time-limit", type=float, metavar="S", help="Search for this many seconds.")
@click.option(
    "--iterations",
    type=int,
    help="The effort per thread; a seed then fixes the tour. [default: until it converges]",
)
@click.option("--target", type=float, metavar="COST", help="Stop at a tour this short.")
@click.option("--seed", type=int, default=0, show_default=True, help="For the random choices.")
@click.option(
    "--initial", type=FILE, metavar="TOUR", help="A tour to improve on, as `check` takes."
)
@_end_options
@click.option("--threads", type=int, default=1, show_default=True, help="Use this many cores.")
@click.option("--prove", is_flag=True, help="Go on to prove the tour optimal, or bound its gap.")
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="By its ending: .csv, .geojson, .gpx, .png, .svg, .pdf, .json or .tour; - prints CSV.",
)
@console.format_option("text", "json")
@console.reading_options()
@console.instances_dir_option
def solve(
    source: str,
    initial: Path | None,
    start: str | None,
    end: str | None,
    is_open: bool,
    output: Path | None,
    style: str,
    reading: "Options",
    folders: tuple[Path, ...],
    time_limit: float | None,
    iterations: int | None,
    target: float | None,
    seed: int,
    threads: int,
    prove: bool,
) -> None:
    """Find a short tour through one place of each cluster.

    INSTANCE is a file, - for standard input, or a GTSPLIB name such as 40d198. The file is TSPLIB
    or GTSPLIB, a map (GeoJSON, GPX or KML), or a table (CSV, .xlsx, JSON or .npy) with one of these
    sets of columns:

    \b
      points   x,y or latitude,longitude
      strokes  x1,y1,x2,y2
      pairs    from,to and a weight
      matrix   a column for each row

    A column titled cluster groups the rows, and one titled id names them. Without clusters, every
    row is visited. Vertices count from 1. Ctrl-C gives the best tour so far.
    """
    from gtsp_bench.cli.output import (
        cost_line,
        describe_reading,
        route_lines,
        tour_writer,
        verdict_lines,
    )
    from gtsp_bench.files.paths import STANDARD_STREAM, prefix_errors
    from gtsp_bench.files.protection import protecting_inputs
    from gtsp_bench.formats.routes.tour_files import describe_tour, read_tour
    from gtsp_bench.model.dead_ends import refuse_suspected_marker, require_feasible
    from gtsp_bench.model.ends import Ends
    from gtsp_bench.model.positions import with_ends
    from gtsp_bench.solver.request import Request
    from gtsp_bench.solver.running.effort import Effort
    from gtsp_bench.solver.solve import solve as solve_request

    effort = Effort(time_limit, iterations, target, seed, threads)
    instance, best_known, _ = console.open_loader(folders, reading).load_one(source)
    instance, ends = with_ends(instance, start, end, is_open, by_row=True)
    best_known = best_known if ends == Ends() else None
    with protecting_inputs(is_on=False):  # A tour may be replaced by its own improvement.
        given = read_tour(initial, instance, ends, reading.encoding).vertices if initial else None
    if output == STANDARD_STREAM and style == "json":
        output = None
    write = output and tour_writer(output, instance, ends.closed)
    observer = _show_progress if console.on_terminal() else None
    solved = solve_request(Request(instance, ends, effort), given, prove=prove, observer=observer)
    result = solved.result
    if result.interrupted:
        note("Interrupted; this is the best tour so far.")
    elif console.on_terminal():
        click.echo("\r\033[K", err=True, nl=False)

    lines = [
        f"Instance: {instance.name} ({instance.m} clusters, {instance.n} vertices)",
        str(instance.reading),
        cost_line(instance, result.cost, best_known),
        *verdict_lines(result),
        f"Time: {result.time_s:.2f} s, {solved.iterations} iterations",
    ]
    if style == "json":
        answer = describe_tour(instance, result.tour, ends.closed)
        answer |= describe_reading(instance)
        answer |= {"best_known": best_known, "time_s": result.time_s, "seed": seed}
        bound = result.lower_bound  # JSON has no infinity.
        if bound == math.inf:
            bound = None
        answer |= {"optimal": result.optimal, "lower_bound": bound, "plan": solved.plan}
        answer |= {"iterations": solved.iterations, "interrupted": result.interrupted}
        lines = [json.dumps(answer)]
    elif output != STANDARD_STREAM:
        lines += route_lines(instance, result.tour, ends.closed)
    if not result.feasible:
        heading = lines[0] if style == "json" else "\n".join(lines[:2])
        click.echo(heading, err=output == STANDARD_STREAM)
        verdict = "No tour exists" if result.optimal else "No tour was found"
        with prefix_errors(verdict):
            require_feasible(instance, result.tour, ends.closed)
    refuse_suspected_marker(instance, result.tour, ends.closed)
    try:  # Whichever of the file and the printing fails, the other has the tour.
        if write:
            write(result.tour)
    finally:
        if output == STANDARD_STREAM:  # The route has taken standard output.
            note("\n".join(lines))
        else:
            click.echo("\n".join(lines))


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", type=FILE)
@_end_options
@console.format_option("text", "json")
@console.reading_options()
@console.instances_dir_option
def check(
    source: str,
    tour: Path,
    start: str | None,
    end: str | None,
    is_open: bool,
    style: str,
    reading: "Options",
    folders: tuple[Path, ...],
) -> None:
    """Validate a tour and recompute its cost.

    INSTANCE is a file or a name, as for `solve`. TOUR is a file that `solve -o` wrote, a list of
    ids in visiting order, or any text with a run of vertices, as other programs print it. It holds
    one place of each cluster. Vertices count from 1.
    """
    from gtsp_bench.cli.output import cost_line, describe_reading
    from gtsp_bench.formats.routes.tour_files import describe_tour, read_tour
    from gtsp_bench.model.dead_ends import refuse_suspected_marker, require_feasible
    from gtsp_bench.model.ends import Ends
    from gtsp_bench.model.positions import with_ends
    from gtsp_bench.model.tours import validate_tour

    instance, best_known, _ = console.open_loader(folders, reading).load_one(source)
    instance, ends = with_ends(instance, start, end, is_open, by_row=True)
    vertices, stated, closed, rounding = read_tour(tour, instance, ends, reading.encoding)
    closed = closed and ends.closed
    validate_tour(instance, [vertex + 1 for vertex in vertices], base=1)
    may_rotate = closed and not instance.precedence
    from_start = ends.rotate(instance.cluster_of, vertices) if may_rotate else vertices
    if not ends.fit(from_start):
        raise GtspError(f"{tour} does not begin or finish where --start and --end say.")
    cost = instance.cost(vertices, closed=closed)
    best_known = best_known if closed and ends == Ends() else None
    refuse_suspected_marker(instance, vertices, closed)
    if stated is not None and not math.isclose(stated, cost, rel_tol=1e-12, abs_tol=rounding):
        warn(f"{tour} states a cost of {stated:.12g}, but the tour costs {cost:.12g}.")
    answer = describe_tour(instance, vertices, closed)
    kind = "tour" if closed else "path"
    if style == "json":
        click.echo(json.dumps(answer | describe_reading(instance) | {"best_known": best_known}))
    elif answer["feasible"]:
        click.echo(f"A valid {kind} of {instance.name}.")
        click.echo(instance.reading)
        click.echo(cost_line(instance, cost, best_known))
    require_feasible(instance, vertices, closed)


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, default="tour.png", show_default=True, help="PNG, SVG or PDF."
)
@_end_options
@console.reading_options()
@console.instances_dir_option
def plot(
    source: str,
    tour: Path | None,
    output: Path,
    start: str | None,
    end: str | None,
    is_open: bool,
    reading: "Options",
    folders: tuple[Path, ...],
) -> None:
    """Draw an instance's clusters, and a tour if one is given.

    INSTANCE is a file or a name, as for `solve`, and must have coordinates. TOUR is a file as for
    `check`.
    """
    from gtsp_bench.formats.routes.tour_files import read_tour
    from gtsp_bench.model.positions import with_ends
    from gtsp_bench.report.plots.canvas import save
    from gtsp_bench.report.plots.tour import clusters_and_tour

    instance = console.open_loader(folders, reading).load_one(source).instance
    instance, ends = with_ends(instance, start, end, is_open, by_row=True)
    if tour:
        found = read_tour(tour, instance, ends, reading.encoding)
        save(clusters_and_tour(instance, found.vertices, found.closed and ends.closed), output)
    else:
        save(clusters_and_tour(instance), output)
    note(f"Wrote {output}.")
