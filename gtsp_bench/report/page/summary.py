"""The sentences at the top of the page: who won, by how much, and against what."""

import math
from collections import Counter

from gtsp_bench.bench.storage.privacy import shareable
from gtsp_bench.errors import counted, first_few
from gtsp_bench.report.analysis.aggregates import Aggregates
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.analysis.references import BEST_HERE, BEST_KNOWN, LOWER_BOUND, OPTIMUM
from gtsp_bench.report.analysis.statistics import CONFIDENCE
from gtsp_bench.report.tables.comparisons import PairedTests, p_equation
from gtsp_bench.report.tables.report import Report

_REFERENCES = {
    OPTIMUM: "the optimum",
    BEST_KNOWN: "the best known value",
    LOWER_BOUND: "a proved lower bound",
    BEST_HERE: "the shortest tour of this experiment",
}


def verdict(report: Report) -> str:
    lead = _leader(report.ranking, report.tests) if report.ranking else _mean_errors(report.figures)
    return " ".join([lead, *_failures(report.figures)])


def _leader(ranking: Ranking, tests: PairedTests) -> str:
    ranks = ranking.mean_ranks
    leaders = [name for name, rank in ranks.items() if math.isclose(rank, min(ranks.values()))]
    instances = counted(ranking.instances, "instance")
    if not any(ranking.firsts.values()):
        return "No heuristic found a tour in all its runs on any instance."
    if len(leaders) > 1:
        text = f"{first_few(leaders)} share the first rank over {instances}."
    else:
        wins = ranking.firsts[leaders[0]]
        text = f"{leaders[0]} ranks first: it is the best or equal on {wins} of {instances}."
    others = [name for name in ranks if name not in leaders]
    return f"{text} {_margin(tests, leaders[0], others[0])}".strip() if others else text


def _margin(tests: PairedTests, winner: str, next_best: str) -> str:
    """The winner's lead over the next, as the table of paired tests has it."""
    for test in tests.comparisons:
        if {test.first, test.second} == {winner, next_best}:
            lead = -test.mean_difference_pct if test.first == winner else test.mean_difference_pct
            way = "shorter" if lead >= 0 else "longer"
            evidence = "significant" if test.p_value < 1 - CONFIDENCE else "not significant"
            return (
                f"Where both have tours, those of {winner} are on average {abs(lead):.3g}% {way} "
                f"than those of {next_best}, which is next. That is {evidence} "
                f"({p_equation(test.p_value)})."
            )
    return ""


def _mean_errors(figures: Aggregates) -> str:
    errors = {name: figures.summary(name, "error_pct") for name in figures.heuristics}
    sentences = [
        f"{name} has a mean error of {error:.3g}% on {figures.coverage(name)}."
        for name, error in errors.items()
        if error is not None
    ]
    return " ".join(sentences) or "There is nothing to compare these runs with."


def _failures(figures: Aggregates) -> list[str]:
    failures = {name: figures.failed(name) for name in figures.heuristics}
    return [
        f"{name} failed on {counted(len(failed), 'instance')}: {first_few(failed)}."
        for name, failed in failures.items()
        if failed
    ]


def describe_references(figures: Aggregates) -> str:
    kinds = Counter(reference.kind for reference in figures.references.values())
    if not kinds:
        return ""
    parts = [f"{_REFERENCES[kind]} on {counted(n, 'instance')}" for kind, n in kinds.items()]
    return f"Errors are measured against {', and '.join(parts)}."


def describe_absences(figures: Aggregates) -> list[str]:
    """A sentence for each heuristic that is in no plot."""
    reasons = {record.heuristic: record.message for record in figures.records}
    return [
        f"{name} is in no plot of errors: {shareable(reasons[name])}"
        for name in figures.heuristics
        if not figures.finished(name)
    ]
