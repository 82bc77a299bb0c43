"""The command regress, which checks that a change has made nothing worse."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtsp_bench.cli import console
from gtsp_bench.cli.console import FILE, note
from gtsp_bench.errors import GtspError, suggestion, warn
from gtsp_bench.resources import PACKAGE

if TYPE_CHECKING:
    from gtsp_bench.regression.baseline import Work
    from gtsp_bench.regression.check import CaseResult


@click.command()
@click.option(
    "--baseline", "path", type=FILE, default="results/regression_baseline.json", show_default=True
)
@click.option("--against", metavar="REF", help="Compare with this commit, not with the baseline.")
@click.option("--case", "cases", multiple=True, metavar="NAME", help="Check only these cases.")
@click.option("--update", is_flag=True, help="Move the baseline to today's code and commit.")
def regress(path: Path, against: str | None, cases: tuple[str, ...], update: bool) -> None:
    """Check costs, work counts and times against an earlier commit.

    That commit and this code are measured in turn on this machine, by CPU time. The baseline is a
    JSON file that `regress --update` wrote: it names the commit, and holds its costs and counts.
    """
    from gtsp_bench.regression.cases import CASES

    for case in cases:
        if case not in CASES:
            raise GtspError(f"There is no case {case!r}.{suggestion(case, CASES)}")
    if update and (against or cases):
        raise GtspError("--update records every case of today's code; give it alone.")
    if update:
        _update(path, list(CASES))
        return
    results = _check(path, against, list(dict.fromkeys(cases or CASES)))
    _print_results(results)
    failed = [name for name, result in results.items() if result.faults]
    if failed:
        raise GtspError(f"Regression in {', '.join(failed)}.")


def _update(path: Path, names: list[str]) -> None:
    from gtsp_bench.regression import history
    from gtsp_bench.regression.baseline import Baseline, Work
    from gtsp_bench.regression.check import run_once
    from gtsp_bench.regression.worker import worker_for

    repository = history.find_repository()
    commit = history.find_commit(repository, "HEAD")
    if repository is None or commit is None:
        warn("This is no git clone, so the baseline names no commit, and cannot judge times.")
    elif history.has_uncommitted_code(repository):
        warn(
            "Times will be compared with HEAD, which lacks your changes. Commit, and update again."
        )
    cases = {}
    with worker_for(PACKAGE.parent) as worker:
        for name, work in run_once(worker, names).items():
            if isinstance(work, Work):
                cases[name] = work
            else:
                warn(f"The baseline leaves out {name}, which fails: {work}")
    Baseline(commit, cases).write(path)
    note(f"Wrote {path}.")


def _check(path: Path, against: str | None, names: list[str]) -> "dict[str, CaseResult]":
    from gtsp_bench.regression import history
    from gtsp_bench.regression.baseline import Baseline
    from gtsp_bench.regression.check import check_against
    from gtsp_bench.regression.worker import worker_for

    ref = against
    stored = None
    if against is None:
        baseline = Baseline.read(path)
        ref = baseline.commit
        stored = baseline.cases
    repository = history.find_repository()
    commit = history.find_commit(repository, ref) if ref else None
    if repository is None or commit is None:
        if stored is None:
            raise GtspError(f"git knows no commit {against!r}. Run this in a clone that has it.")
        _warn_that_no_time_is_judged(ref)
        return _check_work_alone(names, stored)

    note(f"Measuring {PACKAGE} and commit {commit[:7]} in turn. Each compiles its kernels once...")
    with (
        worker_for(PACKAGE.parent) as current,
        worker_for(history.export(repository, commit)) as earlier,
        console.progress_bar(len(names)) as count_case,
    ):
        return check_against(current, earlier, names, stored, count_case)


def _warn_that_no_time_is_judged(commit: str | None) -> None:
    if commit:
        warn(
            f"No time is judged, since git does not have the baseline's commit {commit[:7]}. "
            "In a shallow clone, run `git fetch --unshallow`."
        )
    else:
        warn("No time is judged, since the baseline names no commit. `regress --update` adds one.")


def _check_work_alone(names: list[str], stored: "dict[str, Work]") -> "dict[str, CaseResult]":
    from gtsp_bench.regression.check import check_work, run_once
    from gtsp_bench.regression.worker import worker_for

    with worker_for(PACKAGE.parent) as worker:
        found = run_once(worker, names)
    return {name: check_work(work, stored.get(name)) for name, work in found.items()}


def _print_results(results: "dict[str, CaseResult]") -> None:
    from gtsp_bench.report.tables.render import as_text
    from gtsp_bench.report.tables.result_table import DASH, plain_table

    rows = []
    for name, result in results.items():
        verdict = "; ".join(result.faults) or result.remark or "ok"
        milliseconds = DASH if result.seconds is None else f"{1000 * result.seconds:.3f}"
        slowdown = DASH if result.slowdown is None else f"{result.slowdown:.2f}"
        rows.append((name, verdict, milliseconds, slowdown))
    labels = ("Case", "Verdict", "CPU time, ms", "Over the earlier commit's")
    click.echo(as_text(plain_table("", labels, rows, text=2)), nl=False)
