"""The folder that stores an experiment's records."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gtsp_bench.bench.storage.records import Record, in_order, instances_of
from gtsp_bench.errors import GtspError, warn
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.library.best_known import BestKnown, warn_of_unlisted

_DRAFTS = f".{'[0-9a-f]' * 32}.part"  # What a crash in `write_atomically` leaves.


class Folder:
    """A JSON file per record, each written atomically, so that a crash can damage none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unsaved: list[Record] = []
        self.failure = ""
        self.has_changed = False

    def read(self) -> list[Record]:
        records = []
        for file in sorted((self.path / "records").glob("*.json")):
            try:
                with prefix_errors(file):
                    records.append(Record.from_json(file.read_text(encoding="utf-8")))
            except GtspError:
                raise
            except (ValueError, TypeError, KeyError):
                warn(f"{file} is damaged, so its run counts as not done.")
        return in_order(records)

    def save(self, record: Record) -> None:
        """Write a record. On a full disk it waits in `unsaved`, to be tried with the next."""
        self.has_changed = True
        self.unsaved.append(record)
        try:
            while self.unsaved:
                write_atomically(self._file_of(self.unsaved[0]), self.unsaved[0].to_json())
                self.unsaved.pop(0)
        except GtspError as error:
            if not self.failure:
                warn(f"{error} Records are kept in memory until they can be written.")
            self.failure = str(error)

    @contextmanager
    def locked(self, notify: Callable[[str], None]) -> Iterator[None]:
        """Admit one process at a time. A second waits, and then finds the first one's records."""
        from filelock import FileLock, Timeout

        with prefix_errors(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / ".lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                notify(f"Waiting for the other process that is using {self.path}...")
                lock.acquire()
        try:
            for draft in (*self.path.glob(_DRAFTS), *(self.path / "records").glob(_DRAFTS)):
                draft.unlink()
            yield
        finally:
            lock.release()

    def _file_of(self, record: Record) -> Path:
        name = hashlib.sha256(json.dumps(record.key).encode()).hexdigest()[:24]
        return self.path / "records" / f"{name}.json"


def read_records(folder: Path) -> list[Record]:
    if records := Folder(folder).read():
        return records
    raise GtspError(f"{folder} holds no records. `gtsp-bench run --out` makes them.")


def rescored(records: list[Record], table: Path) -> list[Record]:
    """Records with their errors against the best known values of a user's table."""
    values = BestKnown(table).of_rows(instances_of(records))
    records = [r.against(values.get(r.instance, r.best_known)) for r in records]
    warn_of_unlisted(dict.fromkeys(r.instance for r in records if r.best_known is None), table)
    return records
