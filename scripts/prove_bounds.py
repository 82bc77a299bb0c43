"""Bound instances of the catalogue, and record there which best known values are optimal.

It resumes where it stopped. An unproved instance is tried again only with more time.
After a change to the code, delete the folder of attempts.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import click
from build_catalogue import read_rows, write_rows
from joblib import Parallel, delayed

import gtsp_bench
from gtsp_bench.bench import machine
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.library import catalogue
from gtsp_bench.library.loader import Loader
from gtsp_bench.library.selection import select
from gtsp_bench.model.result import gap_pct
from gtsp_bench.report.tables.render import as_markdown
from gtsp_bench.report.tables.result_table import plain_table

LABELS = ("Instance", "Proved optimal", "Best known", "Lower bound", "Gap, %", "Seconds")


@dataclass(frozen=True)
class Attempt:
    name: str
    best_known: int
    lower_bound: int
    seconds: float
    time_limit: float

    @property
    def is_proved(self) -> bool:
        return self.lower_bound == self.best_known

    def row(self) -> tuple[object, ...]:
        verdict = "yes" if self.is_proved else "no"
        gap = f"{gap_pct(self.best_known, self.lower_bound):.2f}"
        return self.name, verdict, self.best_known, self.lower_bound, gap, f"{self.seconds:.1f}"


def attempt(instance: gtsp_bench.Instance, best: int, time_limit: float, folder: Path) -> Attempt:
    path = folder / f"{instance.name}.json"
    if path.is_file():
        stored = Attempt(**json.loads(path.read_text(encoding="utf-8")))
        if stored.is_proved or stored.time_limit >= time_limit:
            return stored
    result = gtsp_bench.solve(instance, time_limit=time_limit, prove=True)
    if result.interrupted:
        raise click.Abort
    if result.lower_bound > best:
        raise click.ClickException(f"{instance.name}: {result.lower_bound} is above {best}.")
    if result.cost < best:
        raise click.ClickException(f"{instance.name}: {result.tour} costs only {result.cost}.")
    made = Attempt(instance.name, best, result.lower_bound, result.time_s, time_limit)
    write_atomically(path, json.dumps(asdict(made)))
    return made


def record_proofs(names: set[str], path: Path) -> None:
    rows = read_rows(path)
    for row in rows:
        if row["name"] in names:
            row["proved"] = "true"
    write_rows(path, rows)


@click.command(help=__doc__)
@click.option("--instances", "which", default="10..217", show_default=True)
@click.option("--seconds", default=900.0, show_default=True, help="For each instance.")
@click.option("--jobs", default=1, show_default=True, help="The instances that run at once.")
@click.option("--attempts", type=Path, default="build/bounds", show_default=True)
@click.option("--catalogue", "catalogue_path", type=Path, default=catalogue.PATH)
@click.option("--out", type=Path, default="results/bounds.md", show_default=True)
@click.option("--commit", default="unknown", help="To name in the table.")
def main(
    which: str,
    seconds: float,
    jobs: int,
    attempts: Path,
    catalogue_path: Path,
    out: Path,
    commit: str,
) -> None:
    loaded, lacking = Loader().load_all(select([which]))
    if lacking.errors:
        raise click.ClickException(lacking.errors[0].for_command_line())
    attempts.mkdir(parents=True, exist_ok=True)
    calls = (
        delayed(attempt)(each.instance, each.best_known, seconds, attempts)
        for each in loaded.values()
    )
    made = []
    for each in Parallel(jobs, return_as="generator", batch_size=1)(calls):
        click.echo(" ".join(map(str, each.row())), err=True)
        made.append(each)
    proved = {each.name for each in made if each.is_proved}
    title = (
        f"{len(proved)} of {len(made)} best known values are proved optimal within {seconds:g} s "
        f"each (one thread each, {jobs} at once, {machine.cpu()}, commit {commit})"
    )
    rows = [each.row() for each in made]
    write_atomically(out, as_markdown(plain_table(title, LABELS, rows, text=2)))
    record_proofs(proved, catalogue_path)


if __name__ == "__main__":
    main()
