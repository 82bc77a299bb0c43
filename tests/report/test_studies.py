"""Work counts, verdicts, chains of chains, iterated local search and the held-out front."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import instances, optimum
from hypothesis import given
from scipy.stats import wilcoxon
from support import as_json, random_file, record, refusal, succeed

import gtsp_bench
from gtsp_bench.bench.contenders.contender import Conditions
from gtsp_bench.bench.contenders.resolution import contenders_of
from gtsp_bench.report.plots.pareto import held_out_front
from gtsp_bench.report.reproduction.estimates import (
    Estimate,
    least_m_for,
    paired_ratio,
    ratio_of_averages,
    time_of,
    typical_ratio,
)
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.report import Report
from gtsp_bench.search.heuristics.iterated import iterate
from gtsp_bench.search.heuristics.names import Stage
from gtsp_bench.search.heuristics.runner import Runner


def relaxations(instance, name, tour):
    runner = Runner(instance, [Stage(name)], counts_relaxations=True)
    assert runner.run(tour) == gtsp_bench.run(instance, name, initial=tour).tour
    return runner.counts["relaxations"]


def in_clusters_of(sizes):
    weights = np.random.default_rng(0).integers(1, 1000, (sum(sizes), sum(sizes)))
    instance = gtsp_bench.from_matrix(weights, np.repeat(np.arange(len(sizes)), sizes))
    return instance, [members[0] for members in instance.clusters]


@pytest.mark.parametrize("sizes", [(1, 7, 1, 7, 1, 7), (2, 9, 3, 17, 4), (3, 3, 3)])
def test_sequential_co_does_the_work_of_the_paper_s_formula(sizes):
    first, *rest = sizes
    paths = first * rest[-1] + sum(first * a * b for a, b in itertools.pairwise(rest))
    instance, tour = in_clusters_of(sizes)
    assert relaxations(instance, "CO_1", tour) == paths


def test_the_improved_order_saves_what_crossing_a_large_layer_once_saves():
    instance, tour = in_clusters_of((2, 2, 30, 2, 2))
    saved = (2 * 2 * 30 + 2 * 30 * 2) - (2 * 30 * 2 + 2 * 2 * 2)
    assert relaxations(instance, "CO_1", tour) - relaxations(instance, "CO_2", tour) == saved


def test_only_searches_whose_work_is_all_counted_get_a_count():
    arguments = ["run", "--heuristic", "CO,2o_B", "--instances", random_file(60), "--count-work"]
    assert ["relaxations" in each["counts"] for each in as_json(*arguments)] == [True, False]
    assert "Relaxations" in succeed(*arguments).stdout


def test_the_interval_is_where_the_signed_rank_test_does_not_reject():
    ratios = np.exp(np.random.default_rng(0).normal(0.3, 0.5, 60))
    estimate = typical_ratio(ratios, "instances")
    for end in (estimate.low, estimate.high):
        assert wilcoxon(np.log(ratios / end)).pvalue == pytest.approx(0.05, abs=0.003)
    assert typical_ratio([*ratios, 1e30], "").value == pytest.approx(estimate.value, rel=0.03)
    assert typical_ratio(ratios[:5], "")[1:3] == (0, np.inf)


def test_a_large_instance_decides_an_average_but_not_a_paired_ratio():
    times = [*[(2, 1)] * 9, (10**6, 10**4)]
    records = [
        record(str(row), name, 100, time, start)
        for row, pair in enumerate(times)
        for name, time in zip("ab", pair, strict=True)
        for start in range(7)
    ]
    assert paired_ratio(records, "a", "b", time_of).value == pytest.approx(2)
    assert ratio_of_averages(records, "a", "b").value == pytest.approx(100, rel=0.001)


@pytest.mark.parametrize(
    ("interval", "lacking", "verdict"),
    [
        ((20, 11, 30), ["x"], "holds"),
        ((7, 5, 9), [], "does not hold"),
        ((7, 5, 9), ["x"], "inconclusive; it needs x"),
        ((20, 5, 80), [], "inconclusive; the interval spans a limit"),
        ((20, 0, np.inf), [], "inconclusive; it needs more instances"),
    ],
)
def test_a_claim_of_ten_times(interval, lacking, verdict):
    assert Estimate(*interval, 70, "instances", lacking).verdict(10).startswith(verdict)


def test_a_gain_that_grows_with_m_is_reached_from_some_m_on():
    def least_m(gain, value):
        records = [
            replace(record(f"i{m}", name, 100, time), m=m)
            for m in range(10, 200, 7)
            for name, time in (("slow", gain(m)), ("fast", 1))
        ]
        return least_m_for(records, "slow", "fast", time_of, value)

    assert least_m(lambda m: m / 4, 10) == 45  # The first size above 40.
    assert least_m(lambda m: m / 4, 100) is None
    assert least_m(lambda m: 9 + m % 3, 10) is None
    assert least_m(lambda m: 400 / m, 10) is None


def test_pairs_and_triples_in_a_config_with_a_plugin_beside_it():
    Path("study").mkdir()
    Path("study/mine.py").write_text("def f(instance, start, rng): return start")
    terms = '["pairs(CO, 2o_B, mine.py:f)", "ils(2o_B+mine.py:f)[rounds=30]"]'
    Path("study/e.toml").write_text(f"heuristics = {terms}")
    *pairs, iterated = as_json("run", "--config", "study/e.toml", "--instances", random_file(90))
    names = ("CO", "2o_B", "mine.py:f")
    assert [r["heuristic"] for r in pairs] == list(map("+".join, itertools.permutations(names, 2)))
    assert (iterated["counts"], iterated["parameters"]) == ({"rounds": 30}, {"rounds": 30})
    assert iterated["cost"] == iterated["trace"][-1][1] <= pairs[3]["cost"]
    assert len(contenders_of("ils(triples(CO,2o_B,Ins_B,NN))")) == 24


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("ils(solve)", "takes only"),
        ("ils(ils(CO))", "takes only"),
        ("CO+ils(2o_B)", "stands alone"),
        ("ils(CO)[k=1]", "rounds"),
        ("ils(CO)[rounds=1.5]", "whole number"),
        ("pairs(CO)", "2 or more"),
        ("ils()", "Unknown heuristic"),
    ],
)
def test_bad_terms(term, message):
    assert message in refusal("run", "--heuristic", term, "--instances", random_file(20))


def test_a_kick_changes_four_edges_anywhere_and_only_ties_and_gains_are_kept():
    def edges(cycle):
        return set(itertools.pairwise(cycle.tolist()))

    start, seen, costs = np.resize(np.arange(40), 41), [], iter([5, *[6] * 300, 5, 4, 9])

    def descend(cycle):
        seen.append(cycle)
        return cycle, next(costs)

    results = list(itertools.islice(iterate(descend, start, np.random.default_rng(0)), 304))
    cuts = [edges(start) - edges(kicked) for kicked in seen[1:302]]
    assert max(map(len, cuts)) == 4
    assert set().union(*cuts) == edges(start)
    assert not set.intersection(*cuts)
    assert len(edges(seen[301]) - edges(seen[302])) <= 4
    assert [index for index, found in enumerate(results) if found is not None] == [0, 302]


@given(instances(most_m=6))
def test_iterating_a_global_search_finds_the_optimum_of_a_small_instance(instance):
    (contender,) = contenders_of("ils(2o_G_fast+Ins_G_fast)[rounds=100]")
    attempt = contender.prepare(instance, Conditions()).run()
    assert instance.cost(attempt.tour) == attempt.trace[-1].cost == optimum(instance)


def test_iterating_goes_on_until_the_time_limit():
    arguments = ["--heuristic", "ils(2o_B)", "--instances", random_file(60), "--time-limit", 0.3]
    assert as_json("run", *arguments)[0]["time_ms"] >= 300


def test_the_front_is_chosen_on_one_half_and_shown_on_the_other():
    cells = {"quick": (120, 120, 1), "lucky": (101, 130, 5), "steady": (104, 104, 9)}
    records = [
        replace(record(f"i{m}", name, costs[m % 2], time), m=m)
        for m in range(10, 14)
        for name, (*costs, time) in cells.items()
    ]
    report = Report(records, Layout(held_out=True))
    front, everything = report.printed_tables
    assert front.rows == [
        ("quick", "1", "20.00", "1", "20.00", "20.00"),
        ("lucky", "5", "1.00", "5", "30.00", "20.00"),
    ]
    assert len(everything.rows) == 3
    _, *marks = held_out_front(report.halves).axes[0].lines
    assert {mark.get_label(): tuple(*mark.get_xydata()) for mark in marks} == {
        "quick": pytest.approx((1, 20)),
        "lucky": pytest.approx((5, 30)),
    }


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1.001, 1.005, "holds"),
        (0.99, 1.009, "does not hold; any gain"),
        (0.99, 1.011, "inconclusive"),
    ],
)
def test_a_gain_that_can_only_be_negligible_does_not_hold(low, high, verdict):
    estimate = Estimate(1.003, low, high, 70, "instances")
    assert estimate.verdict(least=1, negligible=1.01).startswith(verdict)
