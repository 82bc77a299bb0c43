"""The records of several folders as one experiment, in which unlike runs never share a cell."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gtsp_bench.bench.storage.records import NOT_INSTALLED, OK, Record, in_order


@dataclass
class _Series:
    """The records of one heuristic that were all made alike."""

    folder: str
    records: list[Record]

    def continues(self, other: "_Series") -> bool:
        """Whether it is more of another folder's experiment, on other instances or starts."""
        mine, theirs = ({(r.fingerprint, r.start) for r in s.records} for s in (self, other))
        return mine.isdisjoint(theirs) and self._origins == other._origins

    @property
    def _origins(self) -> set[tuple[str, ...]]:
        return {(*_origin_of(record), record.cpu) for record in self.records if record.cpu}


def _origin_of(record: Record) -> tuple[str, ...]:
    """What a column's runs have in common, unless only some of them were redone."""
    made_with = (record.code, record.command, repr(record.parameters), repr(record.inputs))
    return _settings_of(record), *made_with


def _settings_of(record: Record) -> str:
    settings = record.lasting_settings
    for name, value in settings.items():
        if isinstance(value, int):  # A limit of 1 is one of 1.0.
            settings[name] = float(value)
    return json.dumps(settings, sort_keys=True)


def merged(by_folder: Mapping[Path, Sequence[Record]]) -> list[Record]:
    """All the records, with a column of its own for each way in which a heuristic was run."""
    by_folder = _with_present_fingerprints(by_folder)
    columns: dict[str, list[_Series]] = defaultdict(list)
    for label, records in zip(_labels(list(by_folder)), by_folder.values(), strict=True):
        for (heuristic, _), group in _alike(records).items():
            series = _Series(label, group)
            if earlier := next(filter(series.continues, columns[heuristic]), None):
                earlier.records += group
            else:
                columns[heuristic].append(series)
    named = {}
    for heuristic, variants in columns.items():
        run = [each for each in variants if each.records[0].status != NOT_INSTALLED] or variants[:1]
        for index, series in enumerate(run):
            is_ambiguous = [each.folder for each in run].count(series.folder) > 1
            label = f"{series.folder}, {index + 1}" if is_ambiguous else series.folder
            name = f"{heuristic} ({label})" if len(run) > 1 else heuristic
            named[name] = series.records
    if len(by_folder) == 1 and named.keys() == columns.keys():
        return list(*by_folder.values())
    rows = _rows([record for records in by_folder.values() for record in records])
    return in_order(
        [
            rows[record.instance, record.fingerprint].holding(record, name, column)
            for column, (name, records) in enumerate(named.items())
            for record in records
        ]
    )


def _with_present_fingerprints(
    by_folder: Mapping[Path, Sequence[Record]],
) -> dict[Path, Sequence[Record]]:
    """Records before format 5 have a fingerprint that later ones give as their former one."""
    stored = [record for records in by_folder.values() for record in records]
    present = {r.former_fingerprint: r.fingerprint for r in stored if r.former_fingerprint}

    def updated(record: Record) -> Record:
        fingerprint = present.get(record.fingerprint)
        return replace(record, fingerprint=fingerprint) if fingerprint else record

    return {folder: list(map(updated, records)) for folder, records in by_folder.items()}


def _alike(records: Sequence[Record]) -> dict[tuple[str, tuple[str, ...]], list[Record]]:
    """A folder's records by heuristic and origin. Those without a tour make no column of theirs."""
    origins = {r.heuristic: _origin_of(r) for r in records if r.status == OK}
    with_tours = {(r.heuristic, _origin_of(r)) for r in records if r.status == OK}
    alike = defaultdict(list)
    for record in sorted(records, key=lambda record: record.column):
        key = record.heuristic, _origin_of(record)
        if key not in with_tours:
            key = record.heuristic, origins.setdefault(*key)
        alike[key].append(record)
    return alike


def _labels(folders: list[Path]) -> list[str]:
    """Each folder's name, with as many of its parents as tell it from the others."""
    parts = [folder.resolve().parts for folder in folders]
    for depth in range(1, max(map(len, parts))):
        if len(set(labels := ["/".join(each[-depth:]) for each in parts])) == len(folders):
            return labels
    return list(map(str, folders))


@dataclass
class _Row:
    name: str
    index: int
    best_known: float | None = None

    def holding(self, record: Record, heuristic: str, column: int) -> Record:
        moved = replace(
            record, instance=self.name, heuristic=heuristic, row=self.index, column=column
        )
        return moved.against(self.best_known)


def _rows(records: Sequence[Record]) -> dict[tuple[str, str], _Row]:
    """A row for each instance, with its lowest best known value. Namesakes get a row each."""
    rows: dict[tuple[str, str], _Row] = {}
    taken = set()
    for record in records:
        if (key := (record.instance, record.fingerprint)) not in rows:
            suffix = f" ({record.fingerprint[:6]})" if record.instance in taken else ""
            rows[key] = _Row(record.instance + suffix, len(rows))
            taken.add(record.instance)
        values = (value for value in (rows[key].best_known, record.best_known) if value is not None)
        rows[key].best_known = min(values, default=None)
    return rows
