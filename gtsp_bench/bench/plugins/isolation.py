"""Measuring in a child process, which can crash or be killed without ending the experiment.

It is a plain subprocess because Dask's workers may not start multiprocessing children.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from gtsp_bench.bench.measure import Outcome, Task, measure
from gtsp_bench.errors import GtspWarning
from gtsp_bench.model.instance import Instance

_ENDED = "ended"
_PER_THREAD = threading.local()


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive_all(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(_ENDED)


def _dismiss(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


class _Child:
    """Answers a task with the number of runs it is about to make (0 when idle), then an outcome."""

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

    def measure(self, instance: Instance, task: Task) -> Outcome:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            _send(self.process.stdin, (instance, task))
        timeout, runs = task.experiment.timeout, 0
        while True:
            try:
                message = self.inbox.get(timeout=timeout * runs if timeout and runs else None)
            except queue.Empty:
                self._kill()
                return Outcome(failure=f"It passed the timeout of {timeout:g} s.")
            if isinstance(message, Outcome):
                return message
            if message == _ENDED:
                return Outcome(failure=f"Its process ended with exit code {self.process.wait()}.")
            runs = message

    def _kill(self) -> None:
        import psutil

        with suppress(psutil.NoSuchProcess):
            for descendant in psutil.Process(self.process.pid).children(recursive=True):
                descendant.kill()
        self.process.kill()
        self.process.wait()


def measure_isolated(instance: Instance, task: Task) -> Outcome:
    """The child is kept for the next task, since starting one takes about a second."""
    child = getattr(_PER_THREAD, "child", None)
    if child is None or child.process.poll() is not None:
        child = _PER_THREAD.child = _Child()
    return child.measure(instance, task)


def _serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a heuristic prints must not land among the results.
    warnings.simplefilter("ignore", GtspWarning)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _receive_all(requests, inbox)
        os._exit(0)  # The parent is gone, however it went.

    @contextmanager
    def watch(runs: int) -> Iterator[None]:
        _send(answers, runs)
        yield
        _send(answers, 0)

    threading.Thread(target=listen, daemon=True).start()
    while (request := inbox.get()) != _ENDED:
        instance, task = request
        outcome = measure(instance, task, watch)
        sys.stdout.flush()
        _send(answers, outcome)


if __name__ == "__main__":
    _serve()
