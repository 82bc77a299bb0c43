"""Loading a user's own file or table, which may turn out to be an instance of the catalogue."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.errors import warn
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.grouping import AUTO, is_automatic, to_instance
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import read_contents
from gtsp_bench.library import catalogue
from gtsp_bench.model.fingerprint import fingerprint_of
from gtsp_bench.model.instance import Instance


class Loaded(NamedTuple):
    instance: Instance
    best_known: float | None
    is_clustered_here: bool = False  # Then a value for its file is one for another problem.


def cluster_file(path: Path, options: Options) -> Instance:
    """Cluster a file's vertices. Its own clusters are set aside, unless the options name them."""
    is_told = options.clusters is not None or options.cluster_column is not None
    options = options if is_told else replace(options, clusters=AUTO)
    return recognise(read_contents(path, options), options.clusters).instance


def _named_by_count(contents: Contents, clusters: Any, single: bool = True) -> Instance:
    """The instance, named as in GTSPLIB if it was clustered here: d198 becomes 40d198."""
    instance = to_instance(contents, clusters, single=single)
    if is_automatic(clusters):
        return instance.derive(name=f"{instance.m}{instance.name}")
    return instance


def recognise(contents: Contents, clusters: Any) -> Loaded:
    """The instance, with a best known value only if its content is that of a catalogue entry."""
    instance = _named_by_count(contents, clusters)
    is_clustered_here = is_automatic(clusters)
    for entry in catalogue.of_size(instance.m, instance.n):
        variant = instance
        if entry.source and not entry.single_precision and is_clustered_here:
            variant = _named_by_count(contents, clusters, single=False)
        if fingerprint_of(variant) == entry.fingerprint:
            return Loaded(variant.derive(name=entry.name), entry.best_known, is_clustered_here)
    if namesake := catalogue.by_name(instance.name):
        warn(f"This {namesake.name} differs from the catalogue's, so it has no best known value.")
    return Loaded(instance, None, is_clustered_here)


def with_catalogue_value(instance: Instance) -> Loaded:
    """An instance that is already made, with a best known value if it is one of the catalogue."""
    for entry in catalogue.of_size(instance.m, instance.n):
        if fingerprint_of(instance) == entry.fingerprint:
            return Loaded(instance, entry.best_known)
    return Loaded(instance, None)
