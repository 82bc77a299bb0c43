"""What a JSON object has beside its table: a depot, clusters, and whatever else could matter."""

import re
from collections.abc import Collection
from typing import Any

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.features import cell_text
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.titles import has_coordinates, role_of, words_of
from gtsp_bench.model.reading import listed

_DEPOTS = frozenset(["depot", "base", "home", "start", "origin", "dock", "warehouse"])
_FLEET = re.compile("vehicle|salesm[ae]n", re.IGNORECASE)


def find_depot(data: dict[str, Any], rows: list[Any]) -> tuple[str, Any] | None:
    """The key of a place that is written as the rows are, and that place as one more of them."""
    for key, place in data.items():
        if not _DEPOTS & set(words_of(key)) or type(place) is not type(rows[0]) or place is rows:
            continue
        if isinstance(place, dict) and has_coordinates(list(map(role_of, place))):
            named = [title for title in rows[0] if role_of(title) in ("id", "name", "cluster")]
            return key, dict.fromkeys(named, key) | place
        if isinstance(place, list) and len(place) == len(rows[0]):
            return key, place
    return None


def labels_of(key: str, clusters: Any, table: Table) -> list[str]:
    """Each row's cluster, from a label for each row or from lists of ids or of rows' numbers."""
    if isinstance(clusters, list) and not any(isinstance(each, list | dict) for each in clusters):
        readings = {tuple(map(cell_text, clusters))} if len(clusters) == len(table) else set()
    else:
        named = clusters.items() if isinstance(clusters, dict) else enumerate(clusters, 1)
        lists = [(str(name), members) for name, members in named if isinstance(members, list)]
        owners = {cell_text(member): name for name, members in lists for member in members}
        columns = [c for c, title in enumerate(table.titles) if role_of(title) in ("id", "name")]
        ids = [*map(table.texts, columns), table.titles[1:]]
        ids += [[str(row + base) for row in range(len(table))] for base in (0, 1)]
        is_whole = len(owners) == sum(len(members) for _, members in lists) == len(table)
        fitting = [each for each in ids if is_whole and set(each) == owners.keys()]
        readings = {tuple(owners[name] for name in each) for each in fitting}
    if len(readings) != 1:
        raise GtspError(
            f"{key} does not put each place into one cluster, in just one way.",
            "Give {} a table of ids and clusters, or say {}.",
            Option("clusters"),
            Option("ignore", key),
        )
    return list(readings.pop())


def _could_matter(value: Any) -> bool:
    """Whether it is a place, or holds a list of anything but texts, which can only be names."""
    if isinstance(value, dict):
        is_place = has_coordinates(list(map(role_of, value)))
        return is_place or any(map(_could_matter, value.values()))
    return isinstance(value, list) and not all(isinstance(item, str) for item in value)


def refuse_others(data: dict[str, Any], used: Collection[str]) -> None:
    fleets = [
        key for key in data if _FLEET.search(key) and type(data[key]) is int and data[key] > 1
    ]
    others = [key for key in data if key not in used and _could_matter(data[key])] + fleets
    if others:
        cause = f"This is not understood, and may change the problem: {listed(others)}."
        raise GtspError(cause, "To leave a key out, say {}.", Option("ignore", others[0]))
