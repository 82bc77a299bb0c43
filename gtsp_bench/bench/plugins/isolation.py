"""Measuring in a child process, which can crash or be killed without ending the experiment.

It is a plain subprocess because Dask's workers may not start multiprocessing children.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar

import psutil

from gtsp_bench.bench.measure import Outcome, Task, Watch, measure
from gtsp_bench.bench.plugins.dependencies import digest_of
from gtsp_bench.bench.plugins.loading import Plugin
from gtsp_bench.bench.waiting import take
from gtsp_bench.errors import GtspError, GtspWarning
from gtsp_bench.model.instance import Instance

T = TypeVar("T")

_ENDED = object()
_PER_THREAD = threading.local()


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive_all(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(_ENDED)


def _kill_descendants(pid: int) -> None:
    """A plugin's own process pool, for one."""
    with suppress(psutil.NoSuchProcess):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                descendant.kill()


def _dismiss(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        _kill_descendants(process.pid)
        process.kill()
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


class _Child:
    """Answers with the number of runs it is about to make (0 when idle), then with the result."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent, whose exit then ends the child.
        )
        weakref.finalize(self, _dismiss, self.process)
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        listening = (self.process.stdout, self.inbox)
        threading.Thread(target=_receive_all, args=listening, daemon=True).start()

    def ask(self, function: Callable[..., T], *args: object, timeout: float | None = None) -> T:
        """Call a function in the child, with a `Watch` as its last argument."""
        assert self.process.stdin
        with suppress(BrokenPipeError):
            _send(self.process.stdin, (function, args))
        runs = 0
        while True:
            try:
                message = take(self.inbox, timeout * runs if timeout and runs else math.inf)
            except TimeoutError:
                _dismiss(self.process)
                raise GtspError(f"It passed the timeout of {timeout:g} s.") from None
            if isinstance(message, GtspError):
                raise message
            if message is _ENDED:
                raise GtspError(f"Its process ended with exit code {self.process.wait()}.")
            if not isinstance(message, int):
                return message
            runs = message


def measure_isolated(instance: Instance, task: Task) -> Outcome:
    """A child is kept for the next task, since starting one takes about a second.

    Each plugin's file gets its own, so that two with one name, or with like-named helpers, can run.
    """
    children = vars(_PER_THREAD).setdefault("children", {})
    key = tuple((plugin.home, plugin.digest) for plugin in task.heuristic.plugins)
    if key not in children or children[key].process.poll() is not None:
        children[key] = _Child()
    try:
        return children[key].ask(measure, instance, task, timeout=task.experiment.timeout)
    except GtspError as error:
        return Outcome(failure=str(error))


def _load_and_digest(plugins: Sequence[Plugin], _: Watch) -> str:
    for plugin in plugins:
        plugin.load()
    return digest_of(plugins[0].module())


def vet(plugins: Sequence[Plugin]) -> str:
    """Load plugins that share a module in a new process, and return the digest of their code."""
    child = _Child()
    try:
        return child.ask(_load_and_digest, plugins)
    except GtspError as error:
        if child.process.poll() is None:
            raise
        raise GtspError(f"{plugins[0].name} cannot be loaded: {error}") from None
    finally:
        _dismiss(child.process)


def _serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a heuristic prints must not land among the results.
    sys.dont_write_bytecode = True  # It would outlive an edit made within the same second.
    warnings.simplefilter("ignore", GtspWarning)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _receive_all(requests, inbox)
        _kill_descendants(os.getpid())
        os._exit(0)  # The parent is gone, however it went.

    @contextmanager
    def watch(runs: int) -> Iterator[None]:
        _send(answers, runs)
        yield
        _send(answers, 0)

    threading.Thread(target=listen, daemon=True).start()
    while (request := inbox.get()) is not _ENDED:
        function, args = request
        try:
            result = function(*args, watch)
        except GtspError as error:
            result = error
        sys.stdout.flush()
        _send(answers, result)


if __name__ == "__main__":
    _serve()
