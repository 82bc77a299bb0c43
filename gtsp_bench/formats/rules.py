"""Rules of precedence from a user's table or list, in which clusters go by names or by ids."""

import itertools
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, suggestion, warn
from gtsp_bench.files import prefix_errors
from gtsp_bench.formats.containers.frames import is_pandas
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import is_open_file, load_table
from gtsp_bench.formats.titles import plain_title
from gtsp_bench.model.instance import Instance

Rule = tuple[int, int]
_LONGEST_HEADER = 200
_TITLES = (("before", "after"), ("predecessor", "successor"), ("first", "then"))


def read_rules(source: Any, instance: Instance, has_users_names: bool) -> list[Rule]:
    """The pairs of clusters that a path, an open file, a DataFrame or a list of pairs names."""
    is_path = isinstance(source, str | os.PathLike)
    label = source if is_path else "The precedence"
    with prefix_errors(label):
        if is_path or is_open_file(source) or is_pandas(source):
            return _of_table(load_table(source, Options(columns=_TITLES[0])), instance)
        pairs = _as_pairs(source)
        are_numbers = all(isinstance(name, numbers.Integral) for pair in pairs for name in pair)
        labels = (instance.cluster_names or ()) if has_users_names else ()
        if are_numbers and not any(map(str.isdecimal, labels)):
            return _of_numbers(pairs, instance)
        cells = [(str(before), str(after)) for before, after in pairs]
        return _of_names(cells, instance, [f"Rule {k}" for k in range(len(cells))])


def _as_pairs(source: Any) -> list[tuple[Any, ...]]:
    is_list = isinstance(source, Iterable) and not isinstance(source, Mapping | bytes)
    items = list(source) if is_list else [None]
    pairs = list(map(_as_tuple, items))
    if any(len(pair) != 2 for pair in pairs):
        raise GtspError("It must be a list of pairs (before, after), or a table of them.")
    return pairs


def _as_tuple(item: Any) -> tuple[Any, ...]:
    return tuple(item) if isinstance(item, Iterable) and not isinstance(item, str) else ()


def _of_numbers(pairs: list[tuple[Any, ...]], instance: Instance) -> list[Rule]:
    """In Python, whole numbers count the clusters from 0."""
    rules = [(int(before), int(after)) for before, after in pairs]
    for number in itertools.chain(*rules):
        if not 0 <= number < instance.m:
            raise GtspError(
                f"There is no cluster {number}; they run from 0 to {instance.m - 1}. Give an id as "
                "a text."
            )
    with_id = _clusters_by_id(instance)
    if rules and all(with_id.get(str(c), [c]) != [c] for c in itertools.chain(*rules)):
        warn("In the precedence, whole numbers count clusters from 0. Give ids as texts.")
    return rules


def _of_table(table: Table, instance: Instance) -> list[Rule]:
    titles = list(map(plain_title, table.titles))
    found = [
        [titles.index(title) for title in pair] for pair in _TITLES if set(pair) <= set(titles)
    ]
    if not found:
        raise GtspError(f"It needs the columns before and after. {table.inventory}")
    befores, afters = map(table.filled, found[0])
    pairs = list(zip(befores, afters, strict=True))
    return _of_names(pairs, instance, list(map(table.where, range(len(table)))))


def _clusters_by_id(instance: Instance) -> dict[str, list[int]]:
    found: dict[str, dict[int, None]] = {}
    for name, cluster in zip(instance.ids or (), instance.cluster_of.tolist(), strict=False):
        found.setdefault(name, {})[cluster] = None
    return {name: list(clusters) for name, clusters in found.items()}


def _of_names(pairs: list[tuple[str, str]], instance: Instance, where: Sequence[str]) -> list[Rule]:
    """The rules between names. An id stands for each cluster that its place is in."""
    names = instance.cluster_names or [str(cluster + 1) for cluster in range(instance.m)]
    ids = _clusters_by_id(instance)
    known = _clusters_by_name(instance, names, ids, used=set(itertools.chain(*pairs)))
    rules: list[Rule] = []
    for place, pair in zip(where, pairs, strict=True):
        for name in pair:
            if name not in known:
                hint = suggestion(name, [*names[:5000], *list(ids)[:5000]])
                raise GtspError(f"{place}: there is no cluster or id {name[:40]!r}.{hint}")
        before, after = pair
        if set(known[before]) & set(known[after]):
            raise GtspError(
                f"{place}: the rule is circular, as {before!r} and {after!r} are one cluster."
            )
        rules += itertools.product(known[before], known[after])
    return rules


def _clusters_by_name(
    instance: Instance, names: Sequence[str], ids: dict[str, list[int]], used: set[str]
) -> dict[str, list[int]]:
    """What each name means in the rules. If it is both an id and a cluster, all `used` decide."""
    clusters = {name: [cluster] for cluster, name in enumerate(names)}
    are_ids = used <= ids.keys()
    if not instance.cluster_names:
        # Clusters then go by number. But beside any id, a stray number is a wrong id.
        plain = ids if used & ids.keys() else clusters | ids
    elif are_ids and not used <= clusters.keys():
        plain = clusters | ids
    else:
        plain = ids | clusters
        if are_ids and any(ids[name] != plain[name] for name in used):
            warn("The rules' names are read as clusters. If they are ids, write each as id:NAME.")
    marked_ids = {f"id:{name}": found for name, found in ids.items()}
    marked_clusters = {f"cluster:{name}": found for name, found in clusters.items()}
    return marked_ids | marked_clusters | plain


def holds_only_rules(path: Path) -> bool:
    """Whether a file's first line has just the two titles of a table of rules."""
    with prefix_errors(path), path.open(encoding="utf-8-sig", errors="replace") as file:
        titles = set(re.findall(r"\w+", file.readline(_LONGEST_HEADER).lower()))
    return any(titles == set(pair) for pair in _TITLES)
