"""What `report` works from: the selected records of some folders, and their plans."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from gtsp_bench.bench.storage.folder import read_records
from gtsp_bench.bench.storage.manifest import Invocation, Manifest
from gtsp_bench.bench.storage.merging import merged
from gtsp_bench.bench.storage.records import Key, Record
from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, first_few, suggestion
from gtsp_bench.library import catalogue
from gtsp_bench.library.loader import Loader
from gtsp_bench.library.selection import is_catalogue_term, select
from gtsp_bench.terms import columns_called

_RANGE = re.compile(r"(\d*)\.\.(\d*)")


@dataclass(frozen=True)
class Study:
    """The records of one report.

    Attributes:
        missing: The runs that were planned, but have no record.
        presentation: The title and the layout that the folders were made with.
    """

    records: list[Record]
    missing: list[Key]
    invocations: list[Invocation]
    presentation: dict[str, Any]


def read_study(
    folders: Sequence[Path], instances: Sequence[str] = (), heuristics: Sequence[str] = ()
) -> Study:
    """With `instances` or `heuristics`, it has only the runs that those terms select."""
    distinct = {folder.resolve(): folder for folder in folders}.values()
    records = {folder: read_records(folder) for folder in distinct}
    manifests = [Manifest.read(folder) for folder in distinct]
    stored = [record for each in records.values() for record in each]
    keys = [record.key for record in stored] + [key for each in manifests for key in each.planned]
    sizes = {record.instance: record.m for record in stored}
    rows = _rows(split_lists(instances), {instance: sizes.get(instance) for instance, _, _ in keys})
    columns = _columns(split_lists(heuristics), [heuristic for _, heuristic, _ in keys])

    def is_selected(key: Key) -> bool:
        instance, heuristic, _ = key
        return instance in rows and heuristic in columns

    missing = []
    selected = {}
    for (folder, own), manifest in zip(records.items(), manifests, strict=True):
        done = {record.key for record in own}
        missing += [key for key in manifest.planned if is_selected(key) and key not in done]
        selected[folder] = [record for record in own if is_selected(record.key)]
    if not any(selected.values()):
        raise GtspError("No run of those heuristics on those instances is stored.")
    presentation = manifests[0].presentation
    if heuristics or len(manifests) > 1:  # Its blocks may name columns that are not there.
        presentation = {"title": presentation.get("title", "")}
    invocations = [invocation for each in manifests for invocation in each.invocations]
    return Study(merged(selected), missing, invocations, presentation)


def _columns(terms: Sequence[str], known: Sequence[str]) -> set[str]:
    columns = set()
    for term in terms:
        found = columns_called(term, known)
        if not found:
            raise GtspError(
                f"No column is called {term}.{suggestion(term, known)} "
                f"There are {first_few(list(dict.fromkeys(known)))}."
            )
        columns.update(found)
    return columns or set(known)


def _rows(terms: Sequence[str], sizes: dict[str, int | None]) -> set[str]:
    rows = set()
    for term in terms:
        found = _rows_of(term, sizes)
        if not found:
            raise GtspError(
                f"{term} selects none of the stored instances.{suggestion(term, sizes)}"
            )
        rows.update(found)
    return rows or set(sizes)


def _rows_of(term: str, sizes: dict[str, int | None]) -> list[str]:
    """The rows that a name, a pattern of names, a range of m, a group or some files select."""
    pattern = term.lower()
    named = [row for row in sizes if pattern == row.lower() or fnmatchcase(row.lower(), pattern)]
    if named:
        return named
    if match := _RANGE.fullmatch(term):
        least = int(match[1] or 0)
        most = float(match[2] or "inf")
        return [row for row, m in sizes.items() if least <= (m or _catalogued_m(row)) <= most]
    if not is_catalogue_term(term) and not re.search(r"[/\\.]", term) and not Path(term).exists():
        return []
    names = set()
    for source, _ in select([term]):
        name = Loader().load(source).instance.name if isinstance(source, Path) else source.name
        names.add(name)
    return [row for row in sizes if row in names]


def _catalogued_m(name: str) -> int:
    entry = catalogue.by_name(name)
    return entry.m if entry else -1
