"""The regression check. Its verdicts are tested on made-up times, so no test reads a clock."""

import itertools
import json
import math
import random
import tomllib
from pathlib import Path

import pytest
from support import ROOT, invoke, refusal, succeed

from gtsp_bench.errors import GtspError
from gtsp_bench.regression import check
from gtsp_bench.regression.baseline import Baseline, Work
from gtsp_bench.regression.check import check_against
from gtsp_bench.regression.gate import require_passed
from gtsp_bench.regression.own_cases import CASES
from gtsp_bench.regression.worker import CaseError, Sample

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

    def names(self):
        return ["CO", "new", "broken"]

    def measure(self, case, times=1):
        if case in self.lacks:
            raise CaseError("Unknown heuristic.")
        return Sample({"CPU": self.speeds[0] * next(self.drift) * next(self.jitter)}, *self.work)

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
    expected = ["slower in 3 measurements of CPU time"] if is_slower else []
    assert faults(ScriptedWorker(*speeds)) == expected


@pytest.mark.parametrize(("speed", "rounds"), [(1.03, 4), (1.05, 10)])
def test_only_a_case_that_is_clearly_no_slower_gets_few_rounds(speed, rounds):
    calls = itertools.count()
    faults(
        ScriptedWorker(speed, drift=(1 for _ in calls), jitter=[1]), ScriptedWorker(1, jitter=[1])
    )
    assert next(calls) == 2 + rounds + 1  # After the first run and the warm-up, one sizes samples.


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


def test_it_cannot_pass_with_no_time_judged_or_without_a_case_that_it_needs():
    workers = ScriptedWorker(9), ScriptedWorker(1, lacks=["new"])
    results = check_against(*workers, ["new"])
    require_passed(results, counts_only=True)
    with pytest.raises(GtspError, match="No time was judged"):
        require_passed(results, counts_only=False)
    (fault,) = check_against(*workers, ["new"], required=["new"])["new"].faults
    assert fault.startswith("not judged")


class TickingWorker(ScriptedWorker):
    """Its CPU clock steps by 10 ms."""

    now = 0.0037

    def measure(self, case, times=1):
        began = self.now
        self.now += times * self.speeds[0]
        ticks = math.floor(self.now / 0.01) - math.floor(began / 0.01)
        return Sample({"CPU": ticks * 0.01 / times}, *self.work)


@pytest.mark.parametrize(
    ("speed", "is_slower"), [(1, False), (1.5, True), (23, True), (0.04, False)]
)
def test_a_clock_that_ticks_every_10_ms_judges_runs_of_microseconds(monkeypatch, speed, is_slower):
    monkeypatch.setattr(check, "cpu_tick", lambda: 0.01)
    assert bool(faults(TickingWorker(speed * 7e-6), TickingWorker(7e-6))) == is_slower


class WaitingWorker(ScriptedWorker):
    def measure(self, case, times=1):
        sample = super().measure(case)
        return sample._replace(seconds={"CPU": 0, "wall": sample.seconds["CPU"]})


def test_a_case_that_only_waits_is_judged_by_its_wall_time():
    assert faults(WaitingWorker(1), WaitingWorker(1)) == []
    assert faults(WaitingWorker(1.5), WaitingWorker(1)) == ["slower in 3 measurements of wall time"]


class ErraticWorker(ScriptedWorker):
    """Its cost varies by up to 10, as under a time limit."""

    def __init__(self, least_cost, seed):
        super().__init__(1, cost=least_cost)
        self.draw = random.Random(seed).randrange

    def measure(self, case, times=1):
        sample = super().measure(case)
        return sample._replace(cost=sample.cost + self.draw(10))


@pytest.mark.parametrize("seed", range(5))
def test_costs_that_vary_need_statistical_evidence(seed):
    assert faults(ErraticWorker(100, seed), ErraticWorker(100, 9)) == []
    assert faults(ErraticWorker(107, seed), ErraticWorker(100, 9)) == ["its tours are longer"]


def test_every_column_of_the_paper_is_a_case():
    configs = [path.read_text("utf-8") for path in (ROOT / "configs").glob("table_*.toml")]
    columns = {name for text in configs for name in tomllib.loads(text)["heuristics"]}
    assert len(columns) == 32
    assert columns <= set(CASES)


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
    stored = ("--baseline", ROOT / "results" / "regression_baseline.json", "--counts-only")
    assert "Did you mean proof?" in refusal("regress", *stored, "--case", "prof")
    assert "alone" in refusal("regress", "--update", "--against", "HEAD")


@pytest.mark.parametrize("commit", [None, "1" * 40])
def test_without_the_history_only_counts_only_passes_and_costs_are_still_checked(commit):
    arguments = ("regress", "--baseline", "b.json", "--case", QUICK)
    Baseline(commit, {QUICK: Work(10**9, {})}).write(Path("b.json"))
    assert "No time can be judged" in refusal(*arguments)
    succeed(*arguments, "--counts-only")
    Baseline(commit, {QUICK: Work(1, {})}).write(Path("b.json"))
    result = invoke(*arguments, "--counts-only")
    assert result.exit_code == 1
    assert "cost rose from 1 to" in result.stdout
