"""Waiting in a way that Ctrl-C can interrupt."""

import math
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

_POLL_S = 0.2


def take(
    inbox: "queue.SimpleQueue[T]",
    timeout: float = math.inf,
    meanwhile: Callable[[], None] = lambda: None,
) -> T:
    """The next item, or TimeoutError. On Windows, Ctrl-C cannot interrupt one long `get`."""
    deadline = time.monotonic() + timeout
    while (left := deadline - time.monotonic()) > 0:
        with suppress(queue.Empty):
            return inbox.get(timeout=min(left, _POLL_S))
        meanwhile()
    raise TimeoutError
