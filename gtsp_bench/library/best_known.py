"""Best known values from a user's table, for instances that the catalogue lacks."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from gtsp_bench.errors import GtspError, first_few, warn
from gtsp_bench.files import prefix_errors, read_text
from gtsp_bench.formats.containers.text import read_delimited
from gtsp_bench.formats.options import Options
from gtsp_bench.library.catalogue import Entry
from gtsp_bench.library.user_files import Loaded

_COLUMNS = ("name", "best_known")


def read_best_known(path: Path) -> dict[str, float]:
    """The values by name, in lower case. A row whose value is empty has none.

    With a column `file`, they go by the file's name too, and a name may then be listed twice.
    """
    with prefix_errors(path):
        table = read_delimited(read_text(path), Options(columns=_COLUMNS))
        titles = [title.strip().lower() for title in table.titles]
        if not set(_COLUMNS) <= set(titles):
            raise GtspError(
                f"It needs the columns name and best_known, and has {', '.join(titles)}."
            )
        numbers = table.numbers([titles.index("best_known")])[:, 0].tolist()
        names = table.texts(titles.index("name"))
        files = table.texts(titles.index("file")) if "file" in titles else []
        found: dict[str, set[float]] = {}
        for column in (names, [Path(file).name.removesuffix(".gz") for file in files]):
            for name, value in zip(column, numbers, strict=False):
                if math.isfinite(value):
                    number = value if value % 1 else int(value)
                    found.setdefault(name.lower(), set()).add(number)
        ambiguous = [name for name in names if len(found.get(name.lower(), ())) > 1]
        if ambiguous and not files:
            raise GtspError(f"{ambiguous[0]} has two values.")
    return {name: values.pop() for name, values in found.items() if len(values) == 1}


def warn_of_unlisted(names: Iterable[str], table: Path) -> None:
    if names := list(names):
        listed = first_few(names)
        warn(f"{table} has no value for {listed}.")


def with_best_known(
    loaded: Mapping[Entry | Path, Loaded], values: Mapping[str, float], table: Path
) -> dict[Entry | Path, Loaded]:
    """The instances with the table's values, found by a file's name or else by the instance's."""
    completed = {}
    for source, (instance, own_value) in loaded.items():
        names = [instance.name]
        if isinstance(source, Path):
            stem = Path(source.name.removesuffix(".gz")).stem
            # A value for d198 is not one for 40d198, the instance that clustering makes of it.
            if instance.name != f"{instance.m}{stem}":
                names = [source.name, source.name.removesuffix(".gz"), stem, *names]
        listed = (values[name.lower()] for name in names if name.lower() in values)
        completed[source] = Loaded(instance, next(listed, own_value))
    lacking = (each.instance.name for each in completed.values() if each.best_known is None)
    warn_of_unlisted(lacking, table)
    return completed
