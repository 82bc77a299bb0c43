"""The paper's empirical claims, each judged on ratios within one run."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gtsp_bench.bench.records import OK, Record

_CLEAR_GAIN = 1.1  # Timing noise on a busy machine reaches about this.


class Verdict(NamedTuple):
    claim: str
    measured: str
    holds: bool


def _mean(records: Sequence[Record], heuristic: str, measure: str = "time_ms") -> float:
    """As in a table's Average row."""
    runs = [record for record in records if record.heuristic == heuristic and record.status == OK]
    return statistics.fmean(getattr(record, measure) for record in runs)


def _ratio(records: Sequence[Record], slower: str, faster: str) -> float:
    return _mean(records, slower) / _mean(records, faster)


def judge(tables: Mapping[str, Sequence[Record]]) -> Iterator[Verdict]:
    """From the records of each table, by its config's name."""
    for baseline, factor in (("simple", 10), ("naive", 100)):
        ratio = _ratio(tables["table_2"], f"2o_G_{baseline}", "2o_G")
        claim = f"Refined Global 2-opt is over {factor} times faster than {baseline}"
        yield Verdict(claim, f"{ratio:.1f} times (Table 2)", ratio > factor)

    ratio = _ratio(tables["refinements"], "2o_G_nobound", "2o_G")
    claim = "The lower bound gains about 3 times (taken as 2 to 4.5)"
    yield Verdict(claim, f"{ratio:.1f} times (2o_G_nobound / 2o_G)", 2 <= ratio <= 4.5)

    ratio = _ratio(tables["table_1b"], "CO_1", "CO_3")
    claim = "Reduction pays when the smallest cluster has several vertices"
    yield Verdict(claim, f"{ratio:.2f} times (CO_1 / CO_3, Table 1b)", ratio > _CLEAR_GAIN)

    ratios = {k: _ratio(tables["table_5"], f"FO_{k}_F1", f"FO_{k}_F2") for k in range(3, 8)}
    crossing = next((k for k, ratio in ratios.items() if ratio > 1), None)
    measured = "F1 / F2 is " + ", ".join(f"{ratio:.2f} at k = {k}" for k, ratio in ratios.items())
    yield Verdict("F1 and F2 cross near k = 6 (taken as 5 to 7)", measured, crossing in (5, 6, 7))

    records = tables["strategies"]
    names = sorted({r.heuristic for r in records if "@" not in r.heuristic})
    slowdowns = [_ratio(records, f"{name}@best", name) for name in names]
    measured = f"{min(slowdowns):.1f} to {max(slowdowns):.1f} times the time"
    yield Verdict("Best improvement is slower", measured, min(slowdowns) > _CLEAR_GAIN)
    gain = statistics.fmean(
        _mean(records, name, "error_pct") - _mean(records, f"{name}@best", "error_pct")
        for name in names
    )
    measured = f"its mean error is {abs(gain):.1f} points {'lower' if gain > 0 else 'higher'}"
    yield Verdict("Best improvement is no better (taken as within 1 point)", measured, gain < 1)
