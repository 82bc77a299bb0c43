"""Results that other authors have published: the shipped ones, or those in a user's table."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.files.decoding import read_text
from gtsp_bench.files.paths import is_file, prefix_errors
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.containers.text import read_delimited
from gtsp_bench.formats.options import Options
from gtsp_bench.library import catalogue
from gtsp_bench.library.best_known import bare_name
from gtsp_bench.resources import DATA

_SMITH_AND_IMESON = "Smith and Imeson (2017), Tables A7 to A10"
_NUMBERS = ("mean_cost", "best_cost", "reference", "mean_gap_pct", "hits", "runs", "seconds")
_TEXTS = ("instance", "solver", "cpu", "source", "fingerprint")


class Shipped(NamedTuple):
    solver: str
    source: str
    cpu: str


SHIPPED = {
    "glns": Shipped("GLNS", _SMITH_AND_IMESON, "Core i7-6700"),
    "glkh": Shipped("GLKH", _SMITH_AND_IMESON, "Core i7-6700"),
    "gk": Shipped("GK", _SMITH_AND_IMESON, "Core i7-6700"),
    "schmidt-irnich": Shipped(
        "Schmidt-Irnich", "Schmidt and Irnich (2022), Table 7", "Core i7-5930K"
    ),
}


class PublishedResult(NamedTuple):
    """One solver's runs on one instance.

    Attributes:
        fingerprint: That of the instance's data, or "" if it is known only by its name.
        reference: The cost that its gap and its hits were measured against. With None, it is ours.
        mean_cost: None if only the gap to our reference is given.
    """

    instance: str
    fingerprint: str
    reference: float | None
    mean_cost: float | None
    mean_gap_pct: float | None
    best_cost: float | None
    hits: float | None
    runs: float | None
    seconds: float | None

    def mean_against(self, ours: float) -> float:
        """The mean cost, where `ours` is the reference that we have for the instance."""
        if self.mean_cost is not None:
            return self.mean_cost
        assert self.mean_gap_pct is not None
        reference = self.reference or ours
        return reference + abs(reference) * self.mean_gap_pct / 100


class PublishedColumn(NamedTuple):
    solver: str
    source: str
    cpu: str
    results: list[PublishedResult]

    def result_for(self, name: str, fingerprints: Collection[str]) -> PublishedResult | None:
        """Where the data are known, they decide, so a namesake with other weights gets nothing."""
        for result in self.results:
            if result.fingerprint:
                is_same = result.fingerprint in fingerprints
            else:
                is_same = name.lower() in (result.instance.lower(), bare_name(result.instance))
            if is_same:
                return result
        return None

    def unmatched(self, matched: Collection[PublishedResult]) -> list[str]:
        """The names of its other results, except those that are known to be for other instances."""
        others = [each for each in self.results if each not in matched and not each.fingerprint]
        return [each.instance for each in others if not catalogue.by_name(bare_name(each.instance))]


def published_columns(terms: Iterable[str]) -> list[PublishedColumn]:
    """The columns that some terms select: all, the name of a shipped one, or a file."""
    names: list[str] = []
    for term in split_lists(terms):
        if term.lower() == "all":
            names.extend(SHIPPED)
        else:
            names.append(term)
    columns = []
    for name in dict.fromkeys(names):
        if name.lower() in SHIPPED:
            columns.append(_shipped(name.lower()))
        elif is_file(name):
            columns += _read(Path(name))
        else:
            raise GtspError(
                f"{name} is neither a file nor one of all, {', '.join(SHIPPED)}."
                f"{suggestion(name, SHIPPED)}"
            )
    return columns


def _shipped(name: str) -> PublishedColumn:
    (column,) = _read(DATA / "instances" / "published" / f"{name}.csv")
    results = []
    for result in column.results:
        if entry := catalogue.by_name(result.instance):
            result = result._replace(fingerprint=entry.fingerprint)
        results.append(result)
    return PublishedColumn(*SHIPPED[name], results)


def _read(path: Path) -> list[PublishedColumn]:
    with prefix_errors(path):
        table = read_delimited(read_text(path), Options(columns=("instance",)))
        rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for row in _rows(table):
            rows[row["solver"] or path.stem].append(row)
        return [_column(solver, own, path) for solver, own in rows.items()]


def _rows(table: Table) -> list[dict[str, Any]]:
    """Each row by title, with "" for a text and None for a number that it lacks."""
    titles = [title.strip().lower() for title in table.titles]
    if "instance" not in titles or not {"mean_cost", "mean_gap_pct"} & set(titles):
        raise GtspError(
            "It needs the column instance, and mean_cost or mean_gap_pct, but has "
            f"{', '.join(titles)}. It may also have solver, reference, best_cost, hits, runs, "
            "seconds, cpu and source."
        )
    names = table.filled(titles.index("instance"))
    rows: list[dict[str, Any]] = [
        dict.fromkeys(_TEXTS, "") | dict.fromkeys(_NUMBERS) for _ in names
    ]
    for column, title in enumerate(titles):
        if title in _TEXTS:
            for row, text in zip(rows, table.texts(column), strict=True):
                row[title] = text
        elif title in _NUMBERS:
            for row, number in zip(rows, table.numbers([column])[:, 0].tolist(), strict=True):
                row[title] = number if math.isfinite(number) else None
    return rows


def _column(solver: str, rows: list[dict[str, Any]], path: Path) -> PublishedColumn:
    results: dict[str, PublishedResult] = {}
    for row in rows:
        if row["mean_cost"] is None and row["mean_gap_pct"] is None:
            continue
        result = PublishedResult(**{name: row[name] for name in PublishedResult._fields})
        if results.setdefault(bare_name(result.instance), result) != result:
            raise GtspError(f"{solver} has two results for {result.instance}. Delete one.")
    source = "; ".join(dict.fromkeys(row["source"] for row in rows if row["source"]))
    cpu = ", ".join(dict.fromkeys(row["cpu"] for row in rows if row["cpu"]))
    return PublishedColumn(solver, source or path.name, cpu, list(results.values()))
