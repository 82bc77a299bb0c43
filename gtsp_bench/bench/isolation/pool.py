"""Child processes that are kept for the next run, since starting one takes about a second."""

import os
import threading
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gtsp_bench.bench.isolation.child import Child

_MOST_IDLE = 16

_LOCK = threading.Lock()
_IDLE: list[tuple[Hashable, Child]] = []  # The one that was used longest ago is first.
_BUSY: dict[threading.Thread, Child] = {}


@contextmanager
def borrowed_child(key: Hashable) -> Iterator[Child]:
    """A child that has run only code of this key, in the present folder and environment."""
    key = (key, Path.cwd(), frozenset(os.environ.items()))
    child = _take_idle(key) or Child()
    _BUSY[threading.current_thread()] = child
    try:
        yield child
    except KeyboardInterrupt:  # Its answer is still to come, and would be taken for the next one.
        child.dismiss()
        raise
    finally:
        del _BUSY[threading.current_thread()]
        _put_back(key, child)


def _take_idle(key: Hashable) -> Child | None:
    with _LOCK:
        for index, (known, child) in enumerate(_IDLE):
            if known == key and child.process.poll() is None:
                del _IDLE[index]
                return child
    return None


def _put_back(key: Hashable, child: Child) -> None:
    if child.process.poll() is not None:
        child.dismiss()
        return
    with _LOCK:
        _IDLE.append((key, child))
        if len(_IDLE) > max(_MOST_IDLE, os.cpu_count() or 1):
            _, oldest = _IDLE.pop(0)
            oldest.dismiss()


def dismiss_busy(threads: Iterable[threading.Thread]) -> None:
    """End the children that some threads are waiting for."""
    for thread in threads:
        if child := _BUSY.get(thread):
            child.dismiss()


def dismiss_idle() -> None:
    with _LOCK:
        while _IDLE:
            _, child = _IDLE.pop()
            child.dismiss()
