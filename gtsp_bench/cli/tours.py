"""The commands for one instance and one tour: solve, check and plot."""

import json
import math
import sys
from pathlib import Path

import click

from gtsp_bench.cli.console import (
    FILE,
    announcing_compilation,
    format_option,
    instances_dir_option,
    note,
    open_store,
)
from gtsp_bench.errors import warn


def _cost_line(cost: float, best_known: int | None) -> str:
    text = f"Cost: {cost if isinstance(cost, int) else format(cost, '.12g')}"
    if best_known:
        text += f" (best known {best_known}, error {100 * (cost - best_known) / best_known:.3f}%)"
    return text


def _show_progress(seconds: float, cost: float) -> None:
    click.echo(f"\r\033[K{seconds:.1f} s, best cost {cost:.12g} (Ctrl-C stops)", err=True, nl=False)


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("--time-limit", type=float, metavar="S", help="Search for this many seconds.")
@click.option(
    "--iterations",
    type=int,
    help="Local searches per thread; a seed then fixes the tour. [default: 2000 + 100 m]",
)
@click.option("--target", type=float, metavar="COST", help="Stop at a tour this short.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--initial", type=FILE, metavar="TOUR", help="A tour to improve on.")
@click.option("--start", type=int, metavar="VERTEX", help="Begin at this vertex.")
@click.option("--end", type=int, metavar="VERTEX", help="Finish at this vertex. Implies --open.")
@click.option("--open", "is_open", is_flag=True, help="A path: do not return to the start.")
@click.option("--threads", type=int, default=1, show_default=True, help="Independent searches.")
@click.option("-o", "--output", type=FILE, metavar="TOUR", help="As TSPLIB, or JSON if *.json.")
@format_option("text", "json")
@instances_dir_option
def solve(
    source: str,
    initial: Path | None,
    start: int | None,
    end: int | None,
    is_open: bool,
    output: Path | None,
    style: str,
    folders: tuple[Path, ...],
    time_limit: float | None,
    iterations: int | None,
    target: float | None,
    seed: int,
    threads: int,
) -> None:
    """Find a short tour for a file or a GTSPLIB name.

    Vertices count from 1. Ctrl-C gives the best tour so far.
    """
    from gtsp_bench.formats.tours import describe_tour, read_tour, write_tour
    from gtsp_bench.model.tour import warn_of_missing_edges
    from gtsp_bench.solver.driver import Options, Solver
    from gtsp_bench.solver.problem import Ends

    options = Options(time_limit, iterations, target, seed, threads)
    instance, best_known = open_store(folders).load_one(source)
    first, last = (None if vertex is None else vertex - 1 for vertex in (start, end))
    ends = Ends(first, last, closed=not is_open and end is None)
    ends.validate(instance, base=1)
    best_known = best_known if ends == Ends() else None
    given = read_tour(initial, instance).vertices if initial else None
    with announcing_compilation():
        solver = Solver(instance, ends, options)
    result = solver.run(given, _show_progress if sys.stderr.isatty() else None)
    if solver.interrupted:
        note("Interrupted; this is the best tour so far.")
    elif sys.stderr.isatty():
        click.echo("\r\033[K", err=True, nl=False)

    warn_of_missing_edges(instance, result.tour, ends.closed)
    answer = describe_tour(instance, result.tour, ends.closed)
    if style == "json":
        answer |= {"best_known": best_known, "time_s": result.time_s, "seed": seed}
        click.echo(json.dumps(answer | {"iterations": solver.iterations}))
    else:
        click.echo(f"Instance: {instance.name} ({instance.m} clusters, {instance.n} vertices)")
        click.echo(_cost_line(result.cost, best_known))
        click.echo(f"Time: {result.time_s:.2f} s, {solver.iterations} iterations")
        click.echo(f"{'Tour' if ends.closed else 'Path'}: {' '.join(map(str, answer['tour']))}")
        if instance.ids:
            click.echo(f"Ids: {', '.join(answer['ids'])}")
    if output:  # After printing, so that a failed write does not lose the tour.
        write_tour(output, instance, result.tour, ends.closed)


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", type=FILE)
@click.option("--open", "is_open", is_flag=True, help="Leave out the edge back to the start.")
@format_option("text", "json")
@instances_dir_option
def check(source: str, tour: Path, is_open: bool, style: str, folders: tuple[Path, ...]) -> None:
    """Validate a tour and recompute its cost."""
    from gtsp_bench.formats.tours import describe_tour, read_tour
    from gtsp_bench.model.tour import warn_of_missing_edges

    instance, best_known = open_store(folders).load_one(source)
    vertices, stated, closed = read_tour(tour, instance)
    closed = closed and not is_open
    cost, best_known = instance.cost(vertices, closed=closed), best_known if closed else None
    warn_of_missing_edges(instance, vertices, closed)
    if stated is not None and not math.isclose(stated, cost, rel_tol=1e-12):
        warn(f"{tour} states a cost of {stated:.12g}, but the tour costs {cost:.12g}.")
    if style == "json":
        click.echo(
            json.dumps(describe_tour(instance, vertices, closed) | {"best_known": best_known})
        )
    else:
        click.echo(f"A valid {'tour' if closed else 'path'} of {instance.name}.")
        click.echo(_cost_line(cost, best_known))


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", type=FILE, required=False)
@click.option(
    "-o", "--output", type=FILE, default="tour.png", show_default=True, help="PNG, SVG or PDF."
)
@instances_dir_option
def plot(source: str, tour: Path | None, output: Path, folders: tuple[Path, ...]) -> None:
    """Draw an instance's clusters, and a tour if one is given."""
    from gtsp_bench.formats.tours import read_tour
    from gtsp_bench.report.plots.canvas import save
    from gtsp_bench.report.plots.tour import clusters_and_tour

    instance = open_store(folders).load_one(source).instance
    vertices, _, closed = read_tour(tour, instance) if tour else (None, None, True)
    save(clusters_and_tour(instance, vertices, closed), output)
    note(f"Wrote {output}.")
