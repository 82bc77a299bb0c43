"""Rules of precedence from a user's table or list, in which clusters go by names or by ids."""

import itertools
import numbers
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import as_list, is_source, load_table
from gtsp_bench.formats.titles import plain_title
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.places import PlaceNames

Rule = tuple[int, int]
_LONGEST_HEADER = 200
_TITLES = (("before", "after"), ("predecessor", "successor"), ("first", "then"))


def read_rules(
    source: Any, instance: Instance, has_users_names: bool, encoding: str | None
) -> list[Rule]:
    """The pairs of clusters that a path, an open file, a DataFrame or a list of pairs names."""
    label = source if isinstance(source, str | os.PathLike) else "The precedence"
    with prefix_errors(label):
        if is_source(source):
            options = Options(columns=_TITLES[0], encoding=encoding)
            return _of_table(load_table(source, options), instance)
        items = as_list(source)
        pairs = [as_list(item) or [] for item in items or ()]
        if items is None or any(len(pair) != 2 for pair in pairs):
            raise GtspError("It must be a list of pairs (before, after), or a table of them.")
        are_numbers = all(isinstance(name, numbers.Integral) for pair in pairs for name in pair)
        labels = (instance.cluster_names or ()) if has_users_names else ()
        if are_numbers and not any(map(str.isdecimal, labels)):
            return _of_numbers(pairs, instance)
        cells = [(str(before), str(after)) for before, after in pairs]
        return _of_names(cells, instance, [f"Rule {k}" for k in range(len(cells))])


def _of_numbers(pairs: list[list[Any]], instance: Instance) -> list[Rule]:
    """In Python, whole numbers count the clusters from 0."""
    rules = [(int(before), int(after)) for before, after in pairs]
    for number in itertools.chain(*rules):
        if not 0 <= number < instance.m:
            raise GtspError(
                f"There is no cluster {number}; they run from 0 to {instance.m - 1}. Give an id as "
                "a text."
            )
    if instance.labels.has_users_ids:
        meanings = {number: number for number in itertools.chain(*rules)}
        PlaceNames.of(instance).refuse_if_ids(meanings, "cluster", "give its name")
    return rules


def _of_table(table: Table, instance: Instance) -> list[Rule]:
    titles = list(map(plain_title, table.titles))
    found = [
        [titles.index(title) for title in pair] for pair in _TITLES if set(pair) <= set(titles)
    ]
    if not found:
        raise GtspError(
            "It needs the columns before and after, so give its two columns those titles. "
            f"{table.inventory}"
        )
    befores, afters = map(table.filled, found[0])
    pairs = list(zip(befores, afters, strict=True))
    return _of_names(pairs, instance, list(map(table.where, range(len(table)))))


def _of_names(pairs: list[tuple[str, str]], instance: Instance, where: Sequence[str]) -> list[Rule]:
    """The rules between names. An id stands for each cluster that its place is in."""
    names = PlaceNames.of(instance)
    known = _meanings(instance, names, set(itertools.chain(*pairs)))
    rules: list[Rule] = []
    for place, pair in zip(where, pairs, strict=True):
        for name in pair:
            if not known[name]:
                hint = names.hint(name)
                raise GtspError(f"{place}: there is no cluster or id {name[:40]!r}.{hint}")
        before, after = pair
        if set(known[before]) & set(known[after]):
            raise GtspError(
                f"{place}: the rule is circular, as {before!r} and {after!r} are one cluster."
            )
        rules += itertools.product(known[before], known[after])
    return rules


def _meanings(instance: Instance, names: PlaceNames, used: set[str]) -> dict[str, list[int]]:
    """What each name means in the rules. If it is both an id and a cluster, all `used` decide."""
    as_ids = {name: names.clusters_with_id(name) for name in used}
    as_clusters = {name: names.clusters_called(name) for name in used}
    are_ids = all(as_ids.values())
    if not instance.cluster_names and set(instance.ids or ()) & used:
        # Clusters then go by number. But beside any id, a stray number is a wrong id.
        as_clusters = {name: as_clusters[name] for name in used if name.startswith("cluster:")}
    if are_ids and not all(as_clusters.get(name) for name in used):
        return as_ids
    if are_ids and as_ids != as_clusters:
        raise GtspError("Its names may be ids or clusters. Write each as id:NAME or cluster:NAME.")
    return {name: as_clusters.get(name) or as_ids[name] for name in used}


def holds_only_rules(path: Path) -> bool:
    """Whether a file's first line has just the two titles of a table of rules."""
    with prefix_errors(path), path.open(encoding="utf-8-sig", errors="replace") as file:
        titles = set(re.findall(r"\w+", file.readline(_LONGEST_HEADER).lower()))
    return any(titles == set(pair) for pair in _TITLES)
