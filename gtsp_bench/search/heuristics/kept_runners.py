"""The runners of `gtsp_bench.run`, kept so that a call in an inner loop prepares nothing."""

import threading
import weakref
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gtsp_bench.model.instance import Instance, twin_of
from gtsp_bench.model.precision import in_precision
from gtsp_bench.model.weights import Listed, travel_of
from gtsp_bench.search.heuristics.names import Search, Stage, parse_search, require_free_names
from gtsp_bench.search.heuristics.runner import Runner
from gtsp_bench.search.listing.kept_tables import kept_table
from gtsp_bench.search.listing.moves import MoveFunction

_MOST_RUNNERS = 32
_MOST_WEIGHTS = 25_000_000  # In the matrices of all but the latest instance.

_Key = tuple[int, int, str, str, str, tuple[int, ...]]  # The instance, the thread, the options.


class KeptRunner(NamedTuple):
    """A runner, on a twin of the caller's instance so that the original can be freed.

    Attributes:
        may_warn: Whether a tour could use a missing edge, or one that looks like it.
    """

    runner: Runner
    search: Search
    instance: Instance
    may_warn: bool
    original: "weakref.ref[Instance]"


_KEPT: dict[_Key, KeptRunner] = {}  # The oldest is first.


def kept_runner(
    instance: Instance,
    term: str,
    strategy: str,
    precision: str,
    neighbourhoods: Mapping[str, MoveFunction] | None = None,
) -> KeptRunner:
    """This thread's runner for an instance and a term."""
    stages = _with_moves(term, neighbourhoods, instance.m) if neighbourhoods else ()
    tables = tuple(id(stage.moves) for stage in stages) if stages else ()
    key = (id(instance), threading.get_ident(), term, strategy, precision, tables)
    if kept := _KEPT.get(key):
        return kept
    search = parse_search(term, neighbourhoods or ())
    _make_room(id(instance))
    twin = in_precision(twin_of(instance), precision)
    travel = travel_of(twin.weights)
    may_warn = isinstance(travel, Listed) and bool(travel.span.missing or travel.suspected_marker)
    original = weakref.ref(instance, lambda _: _KEPT.pop(key, None))
    runner = Runner(twin, stages or search.stages, (search.strategy or strategy) == "best")
    kept = _KEPT[key] = KeptRunner(runner, search, twin, may_warn, original)
    return kept


def _with_moves(term: str, neighbourhoods: Mapping[str, MoveFunction], m: int) -> list[Stage]:
    require_free_names(neighbourhoods)
    stages = list(parse_search(term, neighbourhoods).stages)
    for index, stage in enumerate(stages):
        if stage.family:
            moves = kept_table(stage.family, neighbourhoods[stage.family], m)
            stages[index] = replace(stage, moves=moves)
    return stages


def _make_room(latest: int) -> None:
    """Keep the newest runners that fit. Other threads may be changing them meanwhile."""
    weights = 0
    for count, (key, kept) in enumerate(reversed(_KEPT.copy().items()), 1):
        instance_id, *_ = key
        if instance_id != latest:
            weights += kept.instance.n**2
        if count >= _MOST_RUNNERS or (weights > _MOST_WEIGHTS and instance_id != latest):
            _KEPT.pop(key, None)
