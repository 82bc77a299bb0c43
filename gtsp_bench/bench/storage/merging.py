"""The records of several folders as one experiment, in which unlike runs never share a cell."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gtsp_bench.bench.storage.records import NOT_INSTALLED, Record, in_order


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
        made = [record for record in self.records if record.cpu]
        return {(_settings_of(r), r.code, r.command, repr(r.inputs), r.cpu) for r in made}


def _settings_of(record: Record) -> str:
    settings = record.lasting_settings
    for name, value in settings.items():
        if isinstance(value, int):  # A limit of 1 is one of 1.0.
            settings[name] = float(value)
    return json.dumps(settings, sort_keys=True)


def merged(by_folder: Mapping[Path, Sequence[Record]]) -> list[Record]:
    """All the records, with a column of its own for each way in which a heuristic was run."""
    columns: dict[str, list[_Series]] = defaultdict(list)
    for label, records in zip(_labels(list(by_folder)), by_folder.values(), strict=True):
        alike = defaultdict(list)
        for record in sorted(records, key=lambda record: record.column):
            alike[record.heuristic, _settings_of(record)].append(record)
        for (heuristic, _), group in alike.items():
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
