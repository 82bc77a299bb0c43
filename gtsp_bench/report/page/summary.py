"""The sentences at the top of the page: who won, by how much, and against what."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from gtsp_bench.bench.storage.records import FAILED, Record, by_heuristic, heuristics_of
from gtsp_bench.errors import counted, first_few
from gtsp_bench.report.analysis.ranking import Ranking
from gtsp_bench.report.analysis.references import (
    BEST_HERE,
    BEST_KNOWN,
    LOWER_BOUND,
    OPTIMUM,
    references_of,
    with_errors,
)
from gtsp_bench.report.analysis.statistics import CONFIDENCE, paired_tests

_REFERENCES = {
    OPTIMUM: "the optimum",
    BEST_KNOWN: "the best known value",
    LOWER_BOUND: "a proved lower bound",
    BEST_HERE: "the shortest tour of this experiment",
}


def verdict(records: Sequence[Record], ranking: Ranking | None) -> str:
    if ranking is None:
        return _mean_errors(records)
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
    return f"{text} {_margin(records, leaders[0], others[0])}".strip() if others else text


def _margin(records: Sequence[Record], winner: str, next_best: str) -> str:
    """The winner's lead over the next. Its test is corrected for all of the winner's rivals."""
    rivals = [name for name in heuristics_of(records) if name != winner]
    for test in paired_tests(records, [winner, *rivals], only_with=winner):
        if test.second == next_best:
            way = "shorter" if test.mean_difference_pct <= 0 else "longer"
            is_significant = test.p_value < 1 - CONFIDENCE
            evidence = "significant" if is_significant else "not significant"
            return (
                f"On average, the tours of {winner} are {abs(test.mean_difference_pct):.3g}% {way} "
                f"than those of {next_best}, which is next. That is {evidence}."
            )
    return ""


def _mean_errors(records: Sequence[Record]) -> str:
    sentences = []
    for name, runs in by_heuristic(with_errors(records, references_of(records))).items():
        if errors := [run.error_pct for run in runs if run.error_pct is not None]:
            count = counted(len(errors), "run")
            sentences.append(f"{name} has a mean error of {fmean(errors):.3g}% over {count}.")
    return " ".join(sentences) or "There is nothing to compare these runs with."


def describe_references(records: Sequence[Record]) -> str:
    kinds = Counter(reference.kind for reference in references_of(records).values())
    if not kinds:
        return ""
    parts = [f"{_REFERENCES[kind]} on {counted(n, 'instance')}" for kind, n in kinds.items()]
    return f"Errors are measured against {', and '.join(parts)}."


def describe_failures(records: Sequence[Record]) -> list[str]:
    """A sentence for each heuristic that the plots lack, wholly or on some instances."""
    sentences = []
    for name, runs in by_heuristic(records).items():
        failed = [run.instance for run in runs if run.status == FAILED or run.cost == math.inf]
        if failed:
            instances = first_few(list(dict.fromkeys(failed)))
            sentences.append(f"{name} failed on {instances}, and has no curve or point for that.")
        elif all(run.cost is None for run in runs):
            sentences.append(f"{name} was not run: {runs[0].message}")
    return sentences
