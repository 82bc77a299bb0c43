"""Which stored records a later run may reuse. A folder holds one experiment, which may grow."""

import json
from collections.abc import Collection, Iterable, Sequence

from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.records import FAILED, NOT_INSTALLED, OK, Key, Record
from gtsp_bench.errors import GtspError, Option, warn


class Stored:
    """A folder's records as a plan finds them. None goes until its replacement has succeeded.

    Attributes:
        reusable: Those that need not be made again.
    """

    def __init__(self, folder: Folder, blanks: Sequence[Record], redone: Collection[str]) -> None:
        self._folder = folder
        self.records = folder.read()
        kept = [record for record in self.records if record.heuristic not in redone]
        self.reusable = _reusable(folder, kept, blanks)
        self._successes = {record.key for record in self.records if record.status == OK}

    def add(self, record: Record) -> None:
        if record.status == OK or record.key not in self._successes:
            self._folder.save(record)
        else:
            warn(f"The stored runs of {record.heuristic} stay wherever the new ones gave no tour.")


def _reusable(
    folder: Folder, stored: Iterable[Record], blanks: Sequence[Record]
) -> dict[Key, Record]:
    """The stored records that were made as these blank ones would be. It raises for any other.

    A failed run is redone if anything has changed. What a peer did when it was installed stays when
    it no longer is.
    """
    first = blanks[0]
    columns = {blank.heuristic: blank for blank in blanks if blank.status != NOT_INSTALLED}
    fingerprints = {blank.instance: blank.fingerprint for blank in blanks}
    found = {}
    for record in stored:
        if record.status == NOT_INSTALLED:
            continue
        way_out: tuple[object, ...] = ("Give {} another folder.", Option("out"))
        how = _difference_in_set_up(record, first)
        if not how and fingerprints.get(record.instance, record.fingerprint) != record.fingerprint:
            how = f"on other data for {record.instance}"
        if not how and record.heuristic in columns:
            how = _difference_in_column(record, columns[record.heuristic])
            advice = "Say {} to replace that column's, or give {} another folder."
            way_out = (advice, Option("redo", record.heuristic), Option("out"))
        if record.status == FAILED:
            has_same_timeout = record.settings.get("timeout") == first.settings.get("timeout")
            if how or not has_same_timeout:
                continue
        if how:
            raise GtspError(
                f"{folder.path} holds records made {how}. They are left as they are.", *way_out
            )
        found[record.key] = record
    return found


def _difference_in_set_up(record: Record, blank: Record) -> str | None:
    if record.code.partition("+")[0] != blank.code.partition("+")[0]:
        return "by other gtsp-bench code"
    stored = record.lasting_settings
    for name, value in blank.lasting_settings.items():
        if stored.get(name) != value:
            return f"with {name} {stored.get(name)}, not {value}"
    return None


def _difference_in_column(record: Record, blank: Record) -> str | None:
    if record.code != blank.code or record.command != blank.command:
        return f"by other code for {record.heuristic}"
    if json.dumps(record.parameters) != json.dumps(blank.parameters):
        return f"with other parameters for {record.heuristic}"
    for name, digest in record.inputs.items():
        if blank.inputs.get(name) != digest:
            return f"by {record.heuristic} before {name} was edited"
    return None
