"""Turning what a user typed into catalogue entries and files."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, Option, first_few, suggestion, warn
from gtsp_bench.files.paths import is_file, prefix_errors
from gtsp_bench.formats.rules import holds_only_rules
from gtsp_bench.library import catalogue
from gtsp_bench.library.catalogue import Entry

_TEST_BED = (10, 217)
_PAPER_ROWS = (
    "10att48 12brazil58 20rat99 20kroE100 24gr120 28gr137 31pr152 40d198 45tsp225 56a280 87gr431 "
    "107att532 131p654 200dsj1000"
)
_RANGE = re.compile(r"(\d{0,9})\.\.(\d{0,9})")
_INSTANCE_ENDING = re.compile(
    r"\.(a?g?tsp|sop|pcglns|pcgtsp|vrp|csv|tsv|xlsx|geojson|gpx|km[lz]|npy)(\.gz)?$", re.IGNORECASE
)
_NO_INSTANCE = re.compile(r"readme|licen[cs]e|best_known|.*\.(tour|md|toml)$", re.IGNORECASE)


class Selected(NamedTuple):
    source: Entry | Path
    required: bool  # Asked for by name, so that lacking it is an error and not a gap.


def select(terms: Iterable[str], excluded: Sequence[object] = ()) -> list[Selected]:
    """The instances that some terms select, each once, in the order asked for.

    A folder or a pattern leaves out the files among `excluded`, and any table of rules.
    """
    required: dict[Entry | Path, bool] = {}
    for term in split_lists(terms):
        for source, by_name in _from_catalogue(term) or _from_files(term, excluded):
            required[source] = required.get(source, False) or by_name
    if not required:
        raise GtspError("No instance is selected.")
    return [Selected(*item) for item in required.items()]


def _in_range(low: float, high: float, symmetric: bool) -> list[Entry]:
    derived = (entry for entry in catalogue.entries() if entry.source and not entry.is_baf)
    return [e for e in derived if low <= e.m <= high and e.is_symmetric == symmetric]


def paper_test_bed() -> list[Entry]:
    return _in_range(*_TEST_BED, symmetric=True)


def _groups() -> dict[str, list[Entry]]:
    return {
        "paper": [entry for entry in catalogue.entries() if entry.name in _PAPER_ROWS.split()],
        "asymmetric": _in_range(*_TEST_BED, symmetric=False),
        "baf": [entry for entry in catalogue.entries() if entry.is_baf],
        "all": list(catalogue.entries()),
    }


def is_catalogue_term(term: str) -> bool:
    return bool(_from_catalogue(term))


def _from_catalogue(term: str) -> list[Selected]:
    if entry := catalogue.by_name(term):
        return [Selected(entry, True)]
    group = _groups().get(term.lower(), [])
    if term != ".." and (match := _RANGE.fullmatch(term)):
        group = _in_range(int(match[1] or 0), float(match[2] or "inf"), symmetric=True)
        if not group:
            raise GtspError(f"The selection is empty: no symmetric instance has m in {term}.")
    return [Selected(entry, False) for entry in group]


def matches(pattern: str) -> list[Path]:
    found = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207
    return [Path(name) for name in found if is_file(name)]


def _from_files(term: str, excluded: Sequence[object]) -> list[Selected]:
    if is_file(term) or term == "-":
        return [Selected(Path(term), True)]
    if os.path.isdir(term):
        paths = _instances_in(Path(term))
    elif re.search(r"[*?\[]", term):
        paths = matches(term)
    elif re.search(r"[/\\]|\.[A-Za-z]+$", term):
        raise GtspError(f"{term}: No such file.")
    else:
        hint = suggestion(term, [*(entry.name for entry in catalogue.entries()), *_groups()])
        raise GtspError(f"Unknown instance {term!r}, and no file has that name.{hint}")
    others = [str(each) for each in excluded if isinstance(each, str | Path) and is_file(str(each))]
    paths = [path for path in paths if not any(map(path.samefile, others))]
    if rules := [path for path in paths if holds_only_rules(path)]:
        listed = first_few([path.name for path in rules])
        warn(
            f"{term}: {listed} left out, as rules.", "To apply them, give {}.", Option("precedence")
        )
        paths = [path for path in paths if path not in rules]
    if not paths:
        raise GtspError(f"{term} selects no instance file.")
    return [Selected(path, False) for path in sorted(paths, key=_in_natural_order)]


def is_instance_file(path: Path) -> bool:
    return bool(_INSTANCE_ENDING.search(path.name))


def _instances_in(folder: Path) -> list[Path]:
    """A folder's instances, by their names' endings. Its own folders are not searched."""
    with prefix_errors(folder):
        files = [path for path in folder.iterdir() if path.is_file() and path.name[0] != "."]
    files = [path for path in files if not _NO_INSTANCE.match(path.name)]
    if others := sorted(path.name for path in files if not is_instance_file(path)):
        listed = first_few(others)
        warn(f"{folder}: {listed} left out, as no instance by name. A pattern selects any file.")
    return list(filter(is_instance_file, files))


def _in_natural_order(path: Path) -> list[str]:
    """A key by which 20kroA comes before 100kroA."""
    parts = re.split(r"(\d+)", str(path))
    parts[1::2] = [number.zfill(20) for number in parts[1::2]]
    return parts
