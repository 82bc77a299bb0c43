"""The record of one run, and the ways in which tables and plots group records."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gtsp_bench.errors import GtspError
from gtsp_bench.model.result import error_pct
from gtsp_bench.search.heuristics.names import NEAREST, RANDOM

FORMAT_VERSION = 5
OK = "ok"
FAILED = "failed"
NOT_APPLICABLE = "not_applicable"
NOT_INSTALLED = "not_installed"
CPU_CLOCK = "cpu"
WALL_CLOCK = "wall"

Key = tuple[str, str, int]


@dataclass(frozen=True, kw_only=True)
class Record:
    """What one run gave, and how it was made. docs/experiments.md describes the fields."""

    instance: str
    heuristic: str
    start: int
    status: str = OK
    message: str = ""
    cost: float | None = None
    best_known: float | None
    error_pct: float | None = None
    lower_bound: float | None = None
    time_ms: float | None = None
    time_iqr_ms: float | None = None
    samples_ms: list[float] = field(default_factory=list)
    clock: str = WALL_CLOCK
    start_ms: float | None = None
    time_limit_s: float | None = None
    overrun_s: float | None = None
    trace: list[list[float]] = field(default_factory=list)
    cpu_share: float | None = None
    counts: dict[str, int] = field(default_factory=dict)
    tour: list[int] | None = None
    seed: int
    m: int
    n: int
    smallest_cluster: int
    largest_cluster: int
    fingerprint: str
    former_fingerprint: str = ""
    settings: dict[str, Any]
    parameters: dict[str, Any] = field(default_factory=dict)
    command: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    precision: str = "double"
    code: str
    versions: dict[str, str] = field(default_factory=dict)
    cpu: str = ""
    parallel: bool = False
    row: int
    column: int
    format_version: int = FORMAT_VERSION

    @property
    def key(self) -> Key:
        return self.instance, self.heuristic, self.start

    @property
    def fingerprints(self) -> tuple[str, ...]:
        """Its instance's fingerprint, and any other that stored files may have for it."""
        return tuple(filter(None, (self.fingerprint, self.former_fingerprint)))

    @property
    def construction(self) -> str:
        return self.settings.get("construction", NEAREST)

    @property
    def starting_tour(self) -> int:
        """Which starting tour the run had. Nearest neighbour has only n, and one best."""
        if self.construction != NEAREST:
            return self.start if self.construction == RANDOM else 0
        return 0 if self.start == 0 or self.n == 1 else 1 + (self.start - 1) % (self.n - 1)

    @property
    def lasting_settings(self) -> dict[str, Any]:
        """The settings that a result depends on. A timeout only decides whether there is one."""
        settings = {**self.settings, "precision": self.precision, "construction": self.construction}
        settings.pop("timeout", None)
        return settings

    def against(self, best_known: float | None) -> "Record":
        return replace(self, best_known=best_known, error_pct=error_pct(self.cost, best_known))

    def to_json(self) -> str:
        data = dict(vars(self))
        if self.cost == math.inf:  # JSON has no infinity.
            data["cost"] = None
        return json.dumps(data)

    @classmethod
    def from_json(cls, text: str) -> "Record":
        data = json.loads(text)
        if data["format_version"] > FORMAT_VERSION:
            raise GtspError(f"Format version {data['format_version']} needs a newer gtsp-bench.")
        if data["status"] == OK and data["cost"] is None:
            data["cost"] = math.inf
        return cls(**data)


def name_since_version_2(heuristic: str) -> str:
    """Today's name for a heuristic of format 1, in which 2o_L and Ins_L had every move."""
    return re.sub(r"\b(2o|Ins)_L(_co)?(?=[+@ ]|$)", r"\g<0>_full", heuristic)


def in_order(records: Iterator[Record] | list[Record]) -> list[Record]:
    return sorted(records, key=lambda r: (r.row, r.instance, r.column, r.heuristic, r.start))


def by_cell(records: Sequence[Record]) -> dict[tuple[str, str], list[Record]]:
    cells = defaultdict(list)
    for record in records:
        cells[record.instance, record.heuristic].append(record)
    return cells


def heuristics_of(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(r.heuristic for r in sorted(records, key=lambda r: r.column)))


def by_heuristic(records: Sequence[Record]) -> dict[str, list[Record]]:
    columns: dict[str, list[Record]] = {name: [] for name in heuristics_of(records)}
    for record in records:
        columns[record.heuristic].append(record)
    return columns


def instances_of(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(record.instance for record in records))
