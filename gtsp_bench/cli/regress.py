"""The command regress, which checks that a change has made nothing worse."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtsp_bench.cli import console
from gtsp_bench.cli.console import FILE, note
from gtsp_bench.errors import GtspError

if TYPE_CHECKING:
    from gtsp_bench.regression.check import CaseResult


@click.command()
@click.option(
    "--config",
    type=FILE,
    help="Check this experiment's functions and programs, in your own repository.",
)
@click.option("--against", metavar="REF", help="Compare with this commit, not with the baseline.")
@click.option(
    "--baseline",
    "path",
    type=FILE,
    help="[default: results/regression_baseline.json; for mine.toml, mine.baseline.json]",
)
@click.option("--case", "cases", multiple=True, metavar="NAME", help="Check only these cases.")
@click.option("--counts-only", is_flag=True, help="Check costs and work counts, but no times.")
@click.option("--update", is_flag=True, help="Move the baseline to today's code and commit.")
def regress(
    config: Path | None,
    against: str | None,
    path: Path | None,
    cases: tuple[str, ...],
    counts_only: bool,
    update: bool,
) -> None:
    """Check costs, work counts and times against an earlier commit.

    That commit and the working tree are measured in turn on this machine. The check fails if a cost
    or a count has risen, if a time is over 12% longer, or if no time can be judged. Without
    --config, it checks gtsp-bench itself.

    The baseline is a JSON file that --update wrote: it names the commit, and holds its costs and
    counts. A config without one is compared with HEAD.
    """
    from gtsp_bench.regression.gate import check_suite, require_passed, update_baseline
    from gtsp_bench.regression.suites import ConfigSuite, OwnSuite

    if update and (against or cases):
        raise GtspError("--update records every case of today's code; give it alone.")
    suite = ConfigSuite(config, note) if config else OwnSuite()
    if update:
        update_baseline(suite, path or suite.baseline)
        note(f"Wrote {path or suite.baseline}.")
        return
    results = check_suite(suite, path, against, cases, counts_only, note, console.progress_bar)
    _print_results(results)
    require_passed(results, counts_only)


def _print_results(results: "dict[str, CaseResult]") -> None:
    from gtsp_bench.report.tables.render import as_text
    from gtsp_bench.report.tables.result_table import DASH, plain_table

    rows = []
    for name, result in results.items():
        verdict = "; ".join(result.faults) or result.remark or "ok"
        milliseconds = DASH if result.seconds is None else f"{1000 * result.seconds:.3f}"
        slowdown = DASH if result.slowdown is None else f"{result.slowdown:.2f}"
        rows.append((name, verdict, milliseconds, slowdown))
    labels = ("Case", "Verdict", "Time, ms", "Over the earlier commit's")
    click.echo(as_text(plain_table("", labels, rows, text=2)), nl=False)
