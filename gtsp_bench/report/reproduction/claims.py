"""The paper's empirical claims, each with the range of a ratio that it is taken to mean."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.report.reproduction.estimates import (
    HOLDS,
    Estimate,
    cost_of,
    least_m_for,
    paired_ratio,
    ratio_of_averages,
    time_of,
    work_of,
)

_MEASURES = {"time": time_of, "work": work_of, "cost": cost_of}
_FROM_ALL = " from all"  # After a name, it stands for that heuristic in the table every_vertex.
_SIGNIFICANT = 1.2  # A gain in time or work that the paper could call so; its own is 1.5.
_ABOUT = 1.5  # "About x" is taken as within this factor of x.
_NEGLIGIBLE = {"cost": 1.01, "work": 1.01, "time": 1.1}


class Claim(NamedTuple):
    """It says that the ratio of the `pair`, written "A / B", lies between `least` and `most`.

    Attributes:
        table: The config whose records it is judged on.
        measures: What is compared: time, work or cost.
        on_own_rows: Whether the paper words it as an average over its printed rows.
        smallest: The sizes of the smallest cluster that it is about.
        is_over_m: Whether the ratio is divided by the instance's m.
    """

    text: str
    pair: str
    table: str
    least: float = 0
    most: float = math.inf
    measures: str = "time"
    on_own_rows: bool = False
    smallest: range = range(1, 4)
    is_over_m: bool = False


def _claims() -> Iterator[Claim]:
    both = "work time"
    one = range(1, 2)
    several = range(2, 4)
    text = "Reducing the first cluster gains much if it has several vertices"
    yield Claim(text, "CO_1 / CO_3", "co_work", _SIGNIFICANT, measures=both, smallest=several)
    text = "The improved order then gains too"
    yield Claim(text, "CO_1 / CO_2", "co_work", 1, measures=both, smallest=several)
    text = "With one vertex, the refinements gain little"
    yield Claim(text, "CO_1 / CO_4", "co_work", most=_SIGNIFICANT, measures=both, smallest=one)
    text = "Storing weights by pairs of clusters makes CO about twice as fast"
    yield Claim(text, "CO_matrix / CO_blocks", "co_layouts", 2 / _ABOUT, 2 * _ABOUT)
    text = "Neighbour lists do not speed up Basic 2-opt"
    yield Claim(text, "2o_B_adv / 2o_B", "speeds", 1)
    for baseline, factor in (("simple", 10), ("naive", 100)):
        text = f"Refined Global 2-opt is over {factor} times faster than {baseline}"
        pair = f"2o_G_{baseline} / 2o_G"
        yield Claim(text, pair, "global_work", factor, measures=both, on_own_rows=True)
    text = "The lower bound gains about 3 times"
    pair = "2o_G_nobound / 2o_G"
    yield Claim(text, pair, "global_work", 3 / _ABOUT, 3 * _ABOUT, both, on_own_rows=True)
    text = "Global 2-opt takes about 5 times as long as Local with CO"
    yield Claim(text, "2o_G / 2o_L_co", "speeds", 5 / _ABOUT, 5 * _ABOUT, on_own_rows=True)
    for k in (3, 4, 5):
        yield Claim("F1 is the faster below 6 clusters", f"FO_{k}_F2 / FO_{k}_F1", "speeds", 1)
    yield Claim("F2 is the faster above 6", "FO_7_F1 / FO_7_F2", "speeds", 1)
    pairs = [f"{name}@best / {name}" for name in ("2o_L", "2o_G", "Ins_G")]
    for pair in pairs:
        yield Claim("Best improvement is much slower", pair, "strategies", _SIGNIFICANT)
    level = _NEGLIGIBLE["cost"]
    for pair in pairs:
        yield Claim("Its tours are about as long", pair, "strategies", 1 / level, level, "cost")
    text = "Nearest neighbour from every vertex is much slower"
    yield Claim(text, f"NN{_FROM_ALL} / NN", "one_vertex", _SIGNIFICANT)
    for name in ("2o_B", "2o_L_co", "2o_G", "Ins_G"):
        text = "After a local search, it hardly changes the tour's cost"
        yield Claim(text, f"{name} / {name}{_FROM_ALL}", "one_vertex", 1 / level, level, "cost")
    for pair in (f"3o_{variant} / 2o_{variant}" for variant in ("B", "G")):
        yield Claim("3-opt is slow", pair, "three_opt_claims", _SIGNIFICANT)
        yield Claim("It is not powerful", pair, "three_opt_claims", 1 / level, measures="cost")
    text = "Global 3-opt is at most m times slower than Global 2-opt"
    yield Claim(text, "3o_G / 2o_G", "three_opt_claims", most=1, measures=both, is_over_m=True)
    text = "The lower bound speeds it up much"
    yield Claim(text, "3o_G_nobound / 3o_G", "three_opt_claims", _SIGNIFICANT, measures=both)


class Finding(NamedTuple):
    claim: str
    taken_as: str
    judged_on: str
    measured: str
    verdict: str


def _text(estimate: Estimate, decimals: int) -> str:
    value, low, high = (f"{number:.{decimals}f}" for number in estimate[:3])
    return f"{value} ({low} to {high})"


def _range(claim: Claim) -> str:
    if claim.least and claim.most < math.inf:
        return f"from {claim.least:.3g} to {claim.most:.3g}"
    return f"over {claim.least:g}" if claim.least else f"under {claim.most:g}"


def judge(
    tables: Mapping[str, Sequence[Record]], rounds: Sequence[Record], lacking: Sequence[str]
) -> Iterator[Finding]:
    """Judge each claim on all instances, and on the paper's own rows if it speaks of those."""

    def finding(claim: Claim, measure: str, scope: str, ratio: Estimate) -> Finding:
        over_m = " / m" if claim.is_over_m else ""
        taken_as = f"{claim.pair}{over_m}, {measure}: {_range(claim)}"
        decimals = 3 if measure == "cost" else 2
        measured = _text(ratio, decimals)
        verdict = ratio.verdict(claim.least, claim.most, _NEGLIGIBLE[measure])
        return Finding(claim.text, taken_as, scope, measured, verdict)

    from_all = [replace(r, heuristic=r.heuristic + _FROM_ALL) for r in tables["every_vertex"]]
    for claim in _claims():
        first, second = claim.pair.split(" / ")
        if claim.on_own_rows:
            ratio = ratio_of_averages(rounds, first, second)._replace(lacking=lacking)
            yield finding(claim, "time", "the paper's rows", ratio)
        records = [
            r for r in (*tables[claim.table], *from_all) if r.smallest_cluster in claim.smallest
        ]
        for measure in claim.measures.split():
            ratio = paired_ratio(records, first, second, _MEASURES[measure], claim.is_over_m)
            found = finding(claim, measure, f"{ratio.observations} instances", ratio)
            if found.verdict != HOLDS and (part := _part_that_holds(claim, measure, records)):
                verdict = found.verdict.partition(";")[0]
                found = found._replace(verdict=f"{verdict} on all; {part}")
            yield found


def _part_that_holds(claim: Claim, measure: str, records: Sequence[Record]) -> str | None:
    """From which m a claim holds, if its gain grows with m. The same rule judges that part."""
    if not claim.least:
        return None
    first, second = claim.pair.split(" / ")
    least_m = least_m_for(records, first, second, _MEASURES[measure], claim.least)
    if least_m is None:
        return None
    larger = [record for record in records if record.m >= least_m]
    ratio = paired_ratio(larger, first, second, _MEASURES[measure])
    if ratio.verdict(claim.least, claim.most) != HOLDS:
        return None
    return f"holds from m = {least_m}: {_text(ratio, 2)} on {ratio.observations} instances"


def judge_ranking(tables: Mapping[str, Sequence[Record]]) -> Iterator[tuple[str, ...]]:
    """Each step of the paper's order of the adaptations, with published and complete Local ones."""
    steps = [("B", "L{}"), ("B_co", "L_co{}"), ("L{}", "L_co{}"), ("L{}", "G"), ("L_co{}", "G")]
    for family, table in (("2o", "local_two_opt"), ("Ins", "local_insertion")):
        for step in steps:
            worse, better = (f"{family}_{variant}" for variant in step)
            row = [f"{better.format('')} is better than {worse.format('')}"]
            for suffix in ("", "_full"):
                ratio = paired_ratio(
                    tables[table], worse.format(suffix), better.format(suffix), cost_of
                )
                row += [_text(ratio, 4), ratio.verdict(1, negligible=_NEGLIGIBLE["cost"])]
            yield tuple(row)
