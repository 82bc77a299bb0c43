"""Bound the paper's 70 instances, and say which of their best known values are optimal."""

from pathlib import Path

import click

import gtsp_bench
from gtsp_bench.bench import machine
from gtsp_bench.files import write_atomically
from gtsp_bench.library.catalogue_files import MissingInstanceError
from gtsp_bench.library.loader import Loader
from gtsp_bench.library.selection import select
from gtsp_bench.report.tables.render import as_markdown
from gtsp_bench.report.tables.result_table import plain_table

LABELS = ("Instance", "Proved optimal", "Best known", "Lower bound", "Gap, %", "Seconds")


@click.command(help=__doc__)
@click.option("--seconds", default=120.0, show_default=True, help="For each instance.")
@click.option("--out", type=Path, default="results/bounds.md", show_default=True)
def main(seconds: float, out: Path) -> None:
    loaded, missing = Loader().load_all(select(["10..217"]))
    if missing:
        raise click.ClickException(str(MissingInstanceError.merged(missing)))
    rows = []
    proved = 0
    for instance, best in loaded.values():
        result = gtsp_bench.solve(instance, time_limit=seconds, prove=True)
        bound = result.lower_bound
        if bound > best:
            raise click.ClickException(f"{instance.name}: the bound {bound} is above {best}.")
        if bound == best:
            proved += 1
        gap = f"{100 * (best - bound) / best:.2f}"
        verdict = "yes" if bound == best else "no"
        rows.append((instance.name, verdict, best, bound, gap, f"{result.time_s:.1f}"))
        click.echo(rows[-1], err=True)
    title = (
        f"{proved} of {len(rows)} best known values are proved optimal within {seconds:g} s each "
        f"(one thread, {machine.cpu()})"
    )
    write_atomically(out, as_markdown(plain_table(title, LABELS, rows, text=2)))


if __name__ == "__main__":
    main()
