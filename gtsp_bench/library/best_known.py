"""Best known values from a user's table, for instances that the catalogue lacks."""

import glob
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.errors import GtspError, first_few, warn
from gtsp_bench.files.decoding import read_text
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.containers.text import read_delimited
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import without_extension
from gtsp_bench.formats.titles import plain_title
from gtsp_bench.library.selection import is_instance_file
from gtsp_bench.library.user_files import Loaded
from gtsp_bench.model.fingerprint import fingerprint_of

_NAME_TITLES = ("name", "instance", "instancename", "problem")
_VALUE_TITLES = (
    *("bestknown", "bestknownvalue", "bestknowncost", "bestknownsolution", "bks"),
    *("optimum", "optimal", "optimalvalue", "optimalcost", "opt", "best"),
)
_TSPLIB_LINE = re.compile(r"^[ \t]*(\S+?)[ \t]*:[ \t]*(\S+).*$", re.MULTILINE)  # name : value
_NAMESAKE = re.compile(r"(.*) \([0-9a-f]{6}\)")


def bare_name(name: str) -> str:
    """A name or a file's, in lower case and without its folder and its ending."""
    return without_extension(name.replace("\\", "/").rpartition("/")[2]).lower()


class _Listing(NamedTuple):
    """A row. `file` is the path or the ending that it gives, if any."""

    name: str
    file: str
    value: float

    def names_file(self, path: Path) -> int:
        """How many parts of a file's path it gives, its ending counting as one; or 0."""
        if not self.file:
            return int(bare_name(self.name) == bare_name(path.name))
        own = Path(self.file.replace("\\", "/").lower().removesuffix(".gz")).parts
        theirs = Path(str(path.absolute()).lower().removesuffix(".gz")).parts
        if own[-1] != theirs[-1]:
            return 0
        return 1 + len(own) if own == theirs[-len(own) :] else 2


def _column(titles: list[str], spellings: tuple[str, ...]) -> int | None:
    return next((titles.index(each) for each in spellings if each in titles), None)


def _is_title(word: str) -> bool:
    return plain_title(word) in (*_NAME_TITLES, *_VALUE_TITLES)


def _read(path: Path) -> list[_Listing]:
    text = read_text(path)
    named = list(filter(_is_title, re.findall(r"[^,;\t|\n]+", text[:2000])))
    if len(named) < 2 and (pairs := _TSPLIB_LINE.findall(text)):
        named = ["name", "best_known"]
        text = "\n".join(map("\t".join, [named, *pairs]))
    table = read_delimited(text, Options(columns=named[:2] or ("name", "best_known")))
    titles = list(map(plain_title, table.titles))
    name_column = _column(titles, (*_NAME_TITLES, "file"))
    value_column = _column(titles, _VALUE_TITLES)
    if name_column is None or value_column is None:
        listed = ", ".join(table.titles)
        raise GtspError(f"It needs the columns name and best_known, and has {listed}.")
    names = table.texts(name_column)
    files = [name if bare_name(name) != name.lower() else "" for name in names]
    if "file" in titles:
        files = list(table.texts(titles.index("file")))
    numbers = table.numbers([value_column])[:, 0].tolist()
    if blank := [name for name, value in zip(names, numbers, strict=True) if math.isnan(value)]:
        warn(f"{path} has no number for {first_few(blank)}.")
    return [
        _Listing(name, file, value if value % 1 else int(value))
        for name, file, value in zip(names, files, numbers, strict=True)
        if math.isfinite(value)
    ]


class BestKnown:
    """A user's table. Each of its rows is for one instance, or for none."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with prefix_errors(path):
            self._rows = _read(path)

    def _named(self, *names: str) -> list[_Listing]:
        wanted = {name.lower() for name in names}
        return [row for row in self._rows if wanted & {bare_name(row.name), row.name.lower()}]

    def _value(self, rows: Sequence[_Listing]) -> float | None:
        if len({row.value for row in rows}) > 1:
            raise GtspError(
                f"{self._path}: {rows[0].name} has two values. Tell them apart by a column `file`."
            )
        return rows[0].value if rows else None

    def _rows_for(self, source: Any, loaded: Loaded) -> list[_Listing]:
        """The rows for its file, or else those for its name that are for no other file."""
        instance = loaded.instance
        if not isinstance(source, Path):
            return self._named(instance.name)
        if loaded.is_clustered_here:  # A value for d198 is not one for 40d198.
            return self._named(instance.name, f"{instance.m}{bare_name(source.name)}")
        closeness = [row.names_file(source) for row in self._rows]
        if closest := max(closeness, default=0):
            return [row for row, fit in zip(self._rows, closeness, strict=True) if fit == closest]
        beside = source.parent.glob(f"{glob.escape(instance.name)}.*")
        others = [path for path in beside if is_instance_file(path) and path != self._path]
        return [row for row in self._named(instance.name) if not any(map(row.names_file, others))]

    def given_to(self, loaded: Mapping[Any, Loaded]) -> dict[Any, Loaded]:
        """Some instances by their sources, with the table's values in place of their own."""
        completed = {}
        owners: dict[_Listing, Any] = {}
        for source, each in loaded.items():
            rows = self._rows_for(source, each)
            for row in rows:
                owner = loaded[owners.setdefault(row, source)].instance
                if fingerprint_of(owner) != fingerprint_of(each.instance):
                    raise GtspError(
                        f"{self._path}: the name {row.name} fits {owners[row]} and {source}, which "
                        "differ. Give their paths in a column `file`."
                    )
            value = self._value(rows)
            completed[source] = each if value is None else each._replace(best_known=value)
        lacking = [each.instance.name for each in completed.values() if each.best_known is None]
        warn_of_unlisted(lacking, self._path)
        self._warn_of_unmatched(owners)
        return completed

    def of_rows(self, names: Sequence[str]) -> dict[str, float]:
        """The values for a report's rows, of which only the names are known."""
        rows = {name: self._named(name) for name in names}
        for name in names:
            if (namesake := _NAMESAKE.fullmatch(name)) and rows.get(namesake[1]) and not rows[name]:
                raise GtspError(
                    f"{self._path}: two instances here have the name {namesake[1]}. "
                    f"To show which is meant, list {name} too."
                )
        self._warn_of_unmatched(row for found in rows.values() for row in found)
        return {name: self._value(found) or 0 for name, found in rows.items() if found}

    def _warn_of_unmatched(self, used: Iterable[_Listing]) -> None:
        """Name the rows that no instance has taken, since one may be misspelt."""
        taken = set(used)
        if unmatched := [row.name for row in self._rows if row not in taken]:
            warn(f"{self._path} has values that match no instance here: {first_few(unmatched)}.")


def warn_of_unlisted(names: Iterable[str], table: Path) -> None:
    if names := list(names):
        warn(f"{table} has no value for {first_few(names)}.")
