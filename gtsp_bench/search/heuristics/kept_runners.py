"""The runners of `gtsp_bench.run`, kept so that a call in an inner loop prepares nothing."""

import threading
import weakref
from typing import NamedTuple

from gtsp_bench.model.instance import Instance, twin_of
from gtsp_bench.model.precision import in_precision
from gtsp_bench.model.weights import Listed, travel_of
from gtsp_bench.search.heuristics.names import parse_chain
from gtsp_bench.search.heuristics.runner import Runner

_MOST_RUNNERS = 32
_MOST_WEIGHTS = 25_000_000  # In the matrices of all but the latest instance.

_Key = tuple[int, int, str, bool, str]  # The instance's id, and the thread's; then the options.


class KeptRunner(NamedTuple):
    """A runner, on a twin of the caller's instance so that the original can be freed.

    Attributes:
        may_warn: Whether a tour could use a missing edge, or one that looks like it.
    """

    runner: Runner
    instance: Instance
    may_warn: bool
    original: "weakref.ref[Instance]"


_KEPT: dict[_Key, KeptRunner] = {}  # The oldest is first.


def kept_runner(instance: Instance, chain: str, steepest: bool, precision: str) -> KeptRunner:
    """This thread's runner for an instance and a chain."""
    key = (id(instance), threading.get_ident(), chain, steepest, precision)
    if kept := _KEPT.get(key):
        return kept
    stages = parse_chain(chain)
    _make_room(id(instance))
    twin = in_precision(twin_of(instance), precision)
    travel = travel_of(twin.weights)
    may_warn = isinstance(travel, Listed) and bool(travel.span.missing or travel.suspected_marker)
    original = weakref.ref(instance, lambda _: _KEPT.pop(key, None))
    kept = _KEPT[key] = KeptRunner(Runner(twin, stages, steepest), twin, may_warn, original)
    return kept


def _make_room(latest: int) -> None:
    """Keep the newest runners that fit. Other threads may be changing them meanwhile."""
    weights = 0
    for count, (key, kept) in enumerate(reversed(_KEPT.copy().items()), 1):
        instance_id, *_ = key
        if instance_id != latest:
            weights += kept.instance.n**2
        if count >= _MOST_RUNNERS or (weights > _MOST_WEIGHTS and instance_id != latest):
            _KEPT.pop(key, None)
