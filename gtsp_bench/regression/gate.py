"""The regression check from its options to its results: which commit, and what it is asked."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

from gtsp_bench.errors import GtspError, first_few, suggestion, warn
from gtsp_bench.regression.baseline import Baseline, Work
from gtsp_bench.regression.check import CaseResult, check_against, check_work, run_once
from gtsp_bench.regression.repository import Repository
from gtsp_bench.regression.suites import ConfigSuite, Suite
from gtsp_bench.regression.worker import CaseError, CaseWorker

ProgressBar = Callable[[int], AbstractContextManager[Callable[[], object]]]

_WAY_OUT = "`--counts-only` checks only costs and counts."


def update_baseline(suite: Suite, path: Path) -> None:
    commit = None
    try:
        repository = Repository(suite.folder)
        commit = repository.commit("HEAD")
        if repository.has_changes(suite.folder):
            warn("Times will be compared with HEAD, which lacks your changes. Commit, and update.")
    except GtspError as error:
        warn(f"The baseline names no commit. {error}")
    cases = {}
    with suite.worker() as worker:
        for name, work in run_once(worker, _selected(worker, ())).items():
            if isinstance(work, Work):
                cases[name] = work
            else:
                warn(f"The baseline leaves out {name}, which fails: {work}")
    Baseline(commit, cases).write(path)


def check_suite(
    suite: Suite,
    path: Path | None,
    against: str | None,
    cases: Sequence[str],
    counts_only: bool,
    notify: Callable[[str], None],
    progress_bar: ProgressBar,
) -> dict[str, CaseResult]:
    """Check some cases, or else all, against a commit or the baseline at a path."""
    is_config = isinstance(suite, ConfigSuite)
    if is_config and not (against or path or suite.baseline.exists()):
        against = _head_if_edited(suite)
    stored = None
    commit = None
    if against:
        commit = _named_commit(suite, against)
    else:
        path = path or suite.baseline
        baseline = Baseline.read(path)
        stored = baseline.cases
        if not counts_only:
            commit = _commit_of(baseline, path, suite, notify)

    with ExitStack() as stack:
        current = stack.enter_context(suite.worker())
        names = _selected(current, cases)
        if commit is None:
            assert stored is not None
            found = run_once(current, names)
            return {name: check_work(work, stored.get(name)) for name, work in found.items()}
        notify(f"Measuring {suite.folder} and commit {commit[:7]} in turn...")
        earlier = stack.enter_context(suite.worker(commit))
        try:
            earlier.names()
        except CaseError as error:
            hint = (
                " If git lacks a program, give the config a `build` command." if is_config else ""
            )
            raise GtspError(f"The commit {commit[:7]} cannot be run: {error}{hint}") from None
        required = names if is_config else stored or ()
        return check_against(
            current,
            earlier,
            names,
            stored,
            required=required,
            counts_only=counts_only,
            on_case=stack.enter_context(progress_bar(len(names))),
        )


def require_passed(results: dict[str, CaseResult], counts_only: bool) -> None:
    if failed := [name for name, result in results.items() if result.faults]:
        raise GtspError(f"Regression in {', '.join(failed)}.")
    if not counts_only and all(result.slowdown is None for result in results.values()):
        raise GtspError(
            f"No time was judged: the earlier commit runs none of the cases. {_WAY_OUT}"
        )


def _selected(worker: CaseWorker, cases: Sequence[str]) -> list[str]:
    known = worker.names()
    if not known:
        raise GtspError("The config names no function or program of its own repository.")
    for case in cases:
        if case not in known:
            hint = suggestion(case, known) or f" There are {first_few(known)}."
            raise GtspError(f"There is no case {case!r}.{hint}")
    return list(dict.fromkeys(cases or known))


def _head_if_edited(suite: Suite) -> str:
    if Repository(suite.folder).has_changes(suite.folder):
        return "HEAD"
    raise GtspError(
        "The working tree is as HEAD has it, so say which commit to compare with, as in "
        "`--against main` or `--against HEAD~1`."
    )


def _named_commit(suite: Suite, ref: str) -> str:
    repository = Repository(suite.folder)
    try:
        return repository.commit(ref)
    except GtspError as error:
        hint = " In a shallow clone, run `git fetch --unshallow`." if repository.is_shallow else ""
        raise GtspError(f"git knows no commit {ref!r}. {error}.{hint}") from None


def _commit_of(baseline: Baseline, path: Path, suite: Suite, notify: Callable[[str], None]) -> str:
    """The baseline's commit; or if a squash or a rebase has replaced that, the one that has it."""
    try:
        repository = Repository(suite.folder)
    except GtspError as error:
        raise GtspError(f"No time can be judged in {suite.folder}. {error}\n{_WAY_OUT}") from None
    if baseline.commit and repository.has(baseline.commit):
        return baseline.commit
    lack = "The baseline names no commit"
    if baseline.commit:
        lack = f"git does not have the baseline's commit {baseline.commit[:7]}"
    if commit := repository.last_change_of(path):
        notify(f"{lack}, so {commit[:7]}, which last changed that file, stands in for it.")
        return commit
    cure = "Run `git fetch --unshallow`" if repository.is_shallow else f"Commit {path}"
    raise GtspError(f"No time can be judged. {lack}. {cure}, or give --against. {_WAY_OUT}")
