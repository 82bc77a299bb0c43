"""The record of one run, and the folder that stores an experiment's records."""

import hashlib
import json
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.formats.files import naming, write_atomically

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 2
OK, FAILED, NOT_APPLICABLE = "ok", "failed", "not_applicable"

Key = tuple[str, str, int]


def error_pct(cost: float | None, reference: float | None) -> float | None:
    if cost is None or not reference or not math.isfinite(cost):
        return None
    return 100 * (cost - reference) / reference


@dataclass(frozen=True, kw_only=True)
class Record:
    """docs/experiments.md describes the fields."""

    instance: str
    heuristic: str
    start: int
    status: str = OK
    message: str = ""
    cost: float | None = None
    best_known: int | None
    error_pct: float | None = None
    lower_bound: float | None = None
    time_ms: float | None = None
    time_iqr_ms: float | None = None
    samples_ms: list[float] = field(default_factory=list)
    cpu_share: float | None = None
    counts: dict[str, int] = field(default_factory=dict)
    tour: list[int] | None = None
    seed: int
    m: int
    n: int
    smallest_cluster: int
    largest_cluster: int
    fingerprint: str
    settings: dict[str, Any]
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
    def starting_tour(self) -> int:
        """There are only n, so later starts repeat them."""
        return 0 if self.start == 0 or self.n == 1 else 1 + (self.start - 1) % (self.n - 1)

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
    """Format 1 is from before the published Local searches took the complete ones' names."""
    return re.sub(r"\b(2o|Ins)_L(_co)?(?=[+@]|$)", r"\g<0>_full", heuristic)


def in_order(records: Iterator[Record] | list[Record]) -> list[Record]:
    return sorted(records, key=lambda r: (r.row, r.instance, r.column, r.heuristic, r.start))


class Folder:
    """A JSON file per record, each written atomically, so that a crash can damage none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unsaved: list[Record] = []
        self.failure = ""

    def read(self) -> list[Record]:
        records = []
        for file in sorted((self.path / "records").glob("*.json")):
            try:
                with naming(file):
                    records.append(Record.from_json(file.read_text(encoding="utf-8")))
            except GtspError:
                raise
            except (ValueError, TypeError, KeyError):
                warn(f"{file} is damaged, so its run counts as not done.")
        return in_order(records)

    def save(self, record: Record) -> None:
        """If the disk is full, the record waits in `unsaved` and is tried again with the next."""
        self.unsaved.append(record)
        try:
            while self.unsaved:
                name = hashlib.sha256(json.dumps(self.unsaved[0].key).encode()).hexdigest()[:24]
                write_atomically(self.path / "records" / f"{name}.json", self.unsaved[0].to_json())
                self.unsaved.pop(0)
        except GtspError as error:
            if not self.failure:
                warn(f"{error} Records are kept in memory until they can be written.")
            self.failure = str(error)

    @contextmanager
    def locked(self, notify: Callable[[str], None]) -> Iterator[None]:
        """One process at a time; a second waits, and then finds the first one's records."""
        from filelock import FileLock, Timeout

        with naming(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / ".lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                notify(f"Waiting for the other process that is using {self.path}...")
                lock.acquire()
        try:
            for draft in (self.path / "records").glob(".*.part"):
                draft.unlink()
            yield
        finally:
            lock.release()


def read_records(folder: Path) -> list[Record]:
    if records := Folder(folder).read():
        return records
    raise GtspError(f"{folder} holds no records. `gtsp-bench run --out` makes them.")


def load_records(folder: str | os.PathLike[str]) -> "pandas.DataFrame":
    """The records that `run --out` stored, a row each. As in the files, tours count from 1."""
    import pandas

    if not isinstance(folder, str | os.PathLike):
        raise GtspError(f"Expected the path of a folder, not {folder!r}.")
    return pandas.DataFrame(map(asdict, read_records(Path(folder))))
