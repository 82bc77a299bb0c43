"""Names of places and clusters, in which a second spelling would silently make a second one."""

import re
import unicodedata
from collections.abc import Sequence

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.tables.table import Table


def plain_label(label: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", plain)


def read_labels(table: Table, columns: Sequence[int], what: str) -> list[Sequence[str]]:
    """The cells of some columns that draw on one set of names."""
    found = [table.filled(column) for column in columns]
    spellings: dict[str, str] = {}
    for cells in found:
        for label in dict.fromkeys(cells):
            if (known := spellings.setdefault(plain_label(label), label)) != label:
                raise GtspError(
                    f"{table.where(cells.index(label))}: is {what} {label!r} the same as "
                    f"{known!r}? Spell them alike, or more differently."
                )
    return found
