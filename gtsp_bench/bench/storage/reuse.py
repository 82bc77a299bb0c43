"""Which stored records a later run may reuse. A folder holds one experiment, which may grow."""

import json
from collections.abc import Iterable, Sequence

from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.records import FAILED, NOT_INSTALLED, Key, Record
from gtsp_bench.errors import GtspError


def reusable(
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
        way_out = "give --out another folder"
        how = _difference_in_set_up(record, first)
        if not how and fingerprints.get(record.instance, record.fingerprint) != record.fingerprint:
            how = f"on other data for {record.instance}"
        if not how and record.heuristic in columns:
            how = _difference_in_column(record, columns[record.heuristic])
            way_out = f"say --redo {record.heuristic} to replace that column's, or {way_out}"
        if record.status == FAILED:
            has_same_timeout = record.settings.get("timeout") == first.settings.get("timeout")
            if how or not has_same_timeout:
                continue
        if how:
            raise GtspError(
                f"{folder.path} holds records made {how}. They are left as they are; {way_out}."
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
