"""The regression check. Its verdicts are tested on made-up times, so no test reads a clock."""

import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, invoke, refusal, succeed

from gtsp_bench.errors import GtspError
from gtsp_bench.regression import history
from gtsp_bench.regression.baseline import Baseline, Work
from gtsp_bench.regression.cases import CASES, Sample
from gtsp_bench.regression.check import check_against
from gtsp_bench.regression.worker import CaseError, worker_for

QUICK = "exact programme"  # It compiles nothing.
JITTER = (0.97, 1.0, 1.04, 0.99, 1.02, 0.95, 1.01)


class ScriptedWorker:
    """Each of its processes has a speed of its own, and `drift` slows all workers together."""

    def __init__(self, *speeds, cost=100, moves=5, lacks=(), drift=None, jitter=JITTER):
        self.speeds = list(speeds)
        self.work = cost, {"moves": moves}
        self.lacks = lacks
        self.drift = drift or itertools.repeat(1)
        self.jitter = itertools.cycle(jitter)

    def measure(self, case):
        if case in self.lacks:
            raise CaseError("Unknown heuristic.")
        return Sample(self.speeds[0] * next(self.drift) * next(self.jitter), *self.work)

    def pin(self):
        pass

    def restart(self):
        self.speeds = self.speeds[1:] or self.speeds


def faults(current, earlier=None, stored=None):
    earlier = earlier or ScriptedWorker(1, jitter=JITTER[::-1])
    return check_against(current, earlier, ["CO"], stored)["CO"].faults


@pytest.mark.parametrize(
    ("speeds", "is_slower"),
    [([1], False), ([0.5], False), ([1.08], False), ([1.2], True), ([2, 2, 1], False)],
)
def test_a_slowdown_must_be_large_and_show_in_every_new_process(speeds, is_slower):
    expected = ["slower in 3 measurements"] if is_slower else []
    assert faults(ScriptedWorker(*speeds)) == expected


@pytest.mark.parametrize(("speed", "rounds"), [(1.03, 4), (1.05, 10)])
def test_only_a_case_that_is_clearly_no_slower_gets_few_rounds(speed, rounds):
    calls = itertools.count()
    faults(
        ScriptedWorker(speed, drift=(1 for _ in calls), jitter=[1]), ScriptedWorker(1, jitter=[1])
    )
    assert next(calls) == rounds + 2  # With the first run and the warm-up.


def test_a_large_median_without_statistical_evidence_is_no_fault():
    erratic = ScriptedWorker(1, jitter=(1.3, 0.2, 1.3, 1.3, 1.3))
    assert faults(erratic) == []


@pytest.mark.parametrize(("speed", "is_slower"), [(1, False), (1.25, True)])
def test_a_machine_that_slows_down_tenfold_changes_no_verdict(speed, is_slower):
    drift = (1.04**step for step in itertools.count())
    found = faults(ScriptedWorker(speed, drift=drift), ScriptedWorker(1, drift=drift))
    assert bool(found) == is_slower


def test_costs_and_counts_may_fall_but_not_rise():
    assert faults(ScriptedWorker(1, cost=99, moves=4)) == []
    assert faults(ScriptedWorker(1, cost=101)) == ["cost rose from 100 to 101"]
    assert faults(ScriptedWorker(1, moves=6)) == ["moves rose from 5 to 6"]
    assert faults(ScriptedWorker(1), stored={"CO": Work(90, {})}) == ["cost rose from 90 to 100"]


def test_a_case_that_only_the_earlier_commit_lacks_is_skipped():
    current = ScriptedWorker(9, lacks=["broken"])
    results = check_against(current, ScriptedWorker(1, lacks=["new"]), ["new", "broken"])
    assert not results["new"].faults
    assert results["new"].remark.startswith("skipped, as the earlier commit lacks it")
    assert results["broken"].faults == ["it fails: Unknown heuristic."]
    with pytest.raises(GtspError, match="runs none of the cases"):
        check_against(current, ScriptedWorker(1, lacks=["new"]), ["new"])


def test_the_stored_baseline_covers_every_case_and_names_a_commit():
    baseline = Baseline.read(ROOT / "results" / "regression_baseline.json")
    assert list(baseline.cases) == list(CASES)
    assert len(baseline.commit) == 40


def test_a_baseline_survives_writing_and_a_bad_one_is_refused():
    baseline = Baseline("0" * 40, {"CO": Work(100, {"moves": 5})})
    baseline.write(Path("b.json"))
    assert Baseline.read(Path("b.json")) == baseline
    assert "--update" in refusal("regress")
    Path("b.json").write_text("[]")
    assert "not a regression baseline" in refusal("regress", "--baseline", "b.json")
    Path("b.json").write_text(json.dumps({"format_version": 99}))
    assert "newer gtsp-bench" in refusal("regress", "--baseline", "b.json")


def test_bad_options():
    assert "knows no commit 'no-such-ref'" in refusal("regress", "--against", "no-such-ref")
    assert "Did you mean proof?" in refusal("regress", "--case", "prof")
    assert "alone" in refusal("regress", "--update", "--against", "HEAD")


@pytest.mark.parametrize("commit", [None, "1" * 40])
def test_without_the_history_costs_are_still_checked(commit):
    arguments = ("regress", "--baseline", "b.json", "--case", QUICK)
    Baseline(commit, {QUICK: Work(10**9, {})}).write(Path("b.json"))
    assert "No time is judged" in succeed(*arguments).stderr
    Baseline(commit, {QUICK: Work(1, {})}).write(Path("b.json"))
    result = invoke(*arguments)
    assert result.exit_code == 1
    assert "cost rose from 1 to" in result.stdout


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_worker_measures_the_commit_and_not_the_working_tree():
    clone = Path("clone").absolute()
    for folder in ("gtsp_bench", "configs", "instances"):
        (clone / folder).mkdir(parents=True)
        (clone / folder / "__init__.py").write_text("")
    package = clone / "gtsp_bench" / "__init__.py"
    package.write_text("def read(*args, **options): raise ValueError('as committed')")
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Add a stand-in"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    assert not history.has_uncommitted_code(clone)
    package.write_text("raise ValueError('as edited')")
    assert history.has_uncommitted_code(clone)

    tree = history.export(clone, history.find_commit(clone, "HEAD"))
    with worker_for(tree) as worker, pytest.raises(CaseError, match="as committed"):
        worker.measure("reading a table")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_an_exported_commit_compiles_only_the_kernels_that_differ():
    repository = history.find_repository()
    if repository is None or history.has_uncommitted_code(repository):
        pytest.skip("needs a clone whose package is as committed")
    script = (
        "import gtsp_bench, numba.core.event as event\n"
        "instance = gtsp_bench.from_matrix([[0, 1], [1, 0]], 'each')\n"
        "with event.install_recorder('numba:compile') as recorder:\n"
        "    gtsp_bench.run(instance, 'NN')\n"
        "print(len(recorder.buffer) > 0)"
    )

    def compiles(tree):
        return subprocess.check_output([sys.executable, "-c", script], cwd=tree) == b"True\n"

    compiles(repository)
    tree = history.export(repository, history.find_commit(repository, "HEAD"))
    assert not compiles(tree)
    with (tree / "gtsp_bench" / "kernels" / "lanes.py").open("a") as source:
        source.write("# An edit.\n")
    assert compiles(tree)
