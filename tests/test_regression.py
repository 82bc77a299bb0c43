"""The regression verdicts, on made-up measurements. Nothing here depends on a clock."""

from pathlib import Path

import pytest
from brute_force import reselected_cost
from support import ROOT, random_points, refusal

import gtsp_bench
from gtsp_bench.bench.regression import CASES, Baseline, Measurement, compare
from gtsp_bench.bench.yardstick import Yardstick

STEADY = [1 + sample / 100 for sample in range(21)]
DOUBLED = [2 * sample for sample in STEADY]
BASELINE = Baseline("cpu", {}, {"CO": Measurement(100, {"moves": 5}, STEADY)})


@pytest.mark.parametrize(
    ("cost", "moves", "times", "same_cpu", "fault"),
    [
        (100, 5, [STEADY], True, None),
        (99, 4, [STEADY], True, None),
        (101, 5, [STEADY], False, "cost rose from 100 to 101"),
        (100, 6, [STEADY], False, "moves rose from 5 to 6"),
        (100, 5, [DOUBLED, DOUBLED], True, "slower in two measurements"),
        (100, 5, [DOUBLED, STEADY], True, None),
        (100, 5, [DOUBLED, DOUBLED], False, None),
        (100, 5, [[1.25 * sample for sample in STEADY]] * 2, True, None),
        (100, 5, [[0.5] * 10 + [3] * 11] * 2, True, None),
    ],
)
def test_verdicts(cost, moves, times, same_cpu, fault):
    measurements = ({"CO": Measurement(cost, {"moves": moves}, samples)} for samples in times)
    (verdict,) = compare(BASELINE, same_cpu, lambda names: next(measurements))
    assert verdict.faults == ([fault] if fault else [])


def test_the_stored_baseline_covers_every_case():
    assert list(Baseline.read(ROOT / "results" / "regression_baseline.json").cases) == list(CASES)


def test_a_baseline_survives_writing_and_a_bad_one_is_refused():
    BASELINE.write(Path("b.json"))
    assert Baseline.read(Path("b.json")) == BASELINE
    assert "--update" in refusal("regress")
    Path("b.json").write_text("[]")
    assert "not a regression baseline" in refusal("regress", "--baseline", "b.json")


def test_the_yardstick_does_a_whole_cluster_optimization():
    instance = random_points(300)
    tour = gtsp_bench.run(instance, "NN").tour
    assert min(map(len, instance.clusters)) == 1
    assert Yardstick(instance, tour).cost == reselected_cost(
        instance, instance.matrix(), tour, tour
    )
