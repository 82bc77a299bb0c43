"""Facts about GTSPLIB's 143 instances and BAF's 45."""

import csv
from dataclasses import dataclass
from functools import cache

from gtsp_bench.resources import DATA

PATH = DATA / "instances" / "catalogue.csv"


@dataclass(frozen=True)
class Entry:
    name: str
    m: int
    n: int
    smallest: int
    largest: int
    is_symmetric: bool
    source: str  # The TSPLIB file it is clustered from, if there is one.
    single_precision: bool
    best_known: int
    fingerprint: str
    is_proved: bool = False  # Whether the best known value is proved optimal.

    @property
    def is_baf(self) -> bool:
        """Whether it is from the BAF library, in which vertex i, from 0, is in cluster i mod m."""
        return self.name.startswith("baf")


@cache
def entries() -> tuple[Entry, ...]:
    """The catalogue's instances, each library's in order of their number of clusters."""
    lines = PATH.read_text(encoding="utf-8").splitlines()
    return tuple(
        Entry(
            name=row["name"],
            m=int(row["m"]),
            n=int(row["n"]),
            smallest=int(row["smallest"]),
            largest=int(row["largest"]),
            is_symmetric=row["symmetric"] == "true",
            source=row["source"],
            single_precision=row["precision"] == "single",
            best_known=int(row["best_known"]),
            is_proved=row["proved"] == "true",
            fingerprint=row["fingerprint"],
        )
        for row in csv.DictReader(lines)
    )


def by_name(name: str) -> Entry | None:
    return next((entry for entry in entries() if entry.name.lower() == name.lower()), None)


def optimum_of(fingerprint: str) -> int | None:
    """The proved optimum of the catalogue's instance with this fingerprint, if there is one."""
    proved = (entry for entry in entries() if entry.is_proved)
    return next((entry.best_known for entry in proved if entry.fingerprint == fingerprint), None)


def of_size(m: int, n: int) -> list[Entry]:
    return [entry for entry in entries() if (entry.m, entry.n) == (m, n)]
