"""Best known values from a user's table, for instances that the catalogue lacks."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from gtsp_bench.errors import GtspError, first_few, warn
from gtsp_bench.files import prefix_errors, read_text
from gtsp_bench.formats.containers.text import read_delimited
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import without_extension
from gtsp_bench.formats.titles import plain_title
from gtsp_bench.library.catalogue import Entry
from gtsp_bench.library.user_files import Loaded

_NAME_TITLES = ("name", "instance", "instancename", "problem")


_VALUE_TITLES = ("bestknown", "bestknownvalue", "bks", "optimum")


def _column(titles: list[str], spellings: tuple[str, ...]) -> int | None:
    return next((titles.index(each) for each in spellings if each in titles), None)


def _key(name: str) -> str:
    """A name or a file's, in lower case and without its folder and its ending."""
    return without_extension(name.replace("\\", "/").rpartition("/")[2]).lower()


def read_best_known(path: Path) -> dict[str, float]:
    """The values by name, in lower case. A row without a number has none, and gets a warning.

    With a column `file`, they go by the file's name too, and a name may then be listed twice.
    """
    with prefix_errors(path):
        text = read_text(path)
        named = [word for word in re.findall(r"[^,;\t|\n]+", text[:2000]) if _is_title(word)]
        table = read_delimited(text, Options(columns=named[:2] or ("name", "best_known")))
        titles = list(map(plain_title, table.titles))
        name_column = _column(titles, _NAME_TITLES)
        value_column = _column(titles, _VALUE_TITLES)
        if name_column is None or value_column is None:
            raise GtspError(
                f"It needs the columns name and best_known, and has {', '.join(table.titles)}."
            )
        numbers = table.numbers([value_column])[:, 0].tolist()
        names = table.texts(name_column)
        files = table.texts(titles.index("file")) if "file" in titles else []
        file_names = [Path(file).name.removesuffix(".gz").lower() for file in files]
        found: dict[str, set[float]] = {}
        for column in (list(map(_key, names)), file_names):
            for name, value in zip(column, numbers, strict=False):
                if math.isfinite(value):
                    number = value if value % 1 else int(value)
                    found.setdefault(name, set()).add(number)
        ambiguous = [name for name in names if len(found.get(_key(name), ())) > 1]
        if ambiguous and not files:
            raise GtspError(f"{ambiguous[0]} has two values.")
    if blank := [name for name, value in zip(names, numbers, strict=True) if math.isnan(value)]:
        warn(f"{path} has no number for {first_few(blank)}.")
    return {name: values.pop() for name, values in found.items() if len(values) == 1}


def _is_title(word: str) -> bool:
    return plain_title(word) in (*_NAME_TITLES, *_VALUE_TITLES)


def warn_of_unmatched(values: Mapping[str, float], used: Iterable[str], table: Path) -> None:
    """Name the rows that no instance has taken, since one may be misspelt."""
    taken = set(map(_key, used))
    if unmatched := list(dict.fromkeys(key for key in map(_key, values) if key not in taken)):
        warn(f"{table} has values that match no instance here: {first_few(unmatched)}.")


def warn_of_unlisted(names: Iterable[str], table: Path) -> None:
    if names := list(names):
        listed = first_few(names)
        warn(f"{table} has no value for {listed}.")


def with_best_known(
    loaded: Mapping[Entry | Path, Loaded], values: Mapping[str, float], table: Path
) -> dict[Entry | Path, Loaded]:
    """The instances with the table's values, found by a file's name or else by the instance's."""
    completed = {}
    used = []
    for source, (instance, own_value) in loaded.items():
        names = [instance.name]
        if isinstance(source, Path):
            stem = Path(source.name.removesuffix(".gz")).stem
            # A value for d198 is not one for 40d198, the instance that clustering makes of it.
            if instance.name != f"{instance.m}{stem}":
                names = [source.name, source.name.removesuffix(".gz"), stem, *names]
        used += names
        listed = (values[name.lower()] for name in names if name.lower() in values)
        completed[source] = Loaded(instance, next(listed, own_value))
    lacking = (each.instance.name for each in completed.values() if each.best_known is None)
    warn_of_unlisted(lacking, table)
    warn_of_unmatched(values, used, table)
    return completed
