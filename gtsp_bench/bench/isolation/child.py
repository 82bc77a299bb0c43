"""A child process, which can crash or be killed without ending the experiment.

It is a plain subprocess because Dask's workers may not start multiprocessing children.
"""

import math
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, Any, TypeVar

from gtsp_bench.bench.isolation.process_tree import KILL, signal_tree
from gtsp_bench.bench.isolation.waiting import take
from gtsp_bench.bench.isolation.watch import Allowance, OverrunError, Reported, Runs, Watch
from gtsp_bench.errors import GtspError, GtspWarning

T = TypeVar("T")

_ENDED = object()


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _receive_all(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(_ENDED)


def _dismiss(process: "subprocess.Popen[bytes]", scratch: str) -> None:
    if process.poll() is None:
        signal_tree(process.pid, KILL)
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
    shutil.rmtree(scratch, ignore_errors=True)


class Child:
    """A worker process that runs calls under a timeout."""

    def __init__(self) -> None:
        # Its temporary files go here, so that they can be removed however it ends.
        scratch = tempfile.mkdtemp(prefix="gtsp-bench-")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent, whose exit then ends the child.
        )
        self.dismiss = weakref.finalize(self, _dismiss, self.process, scratch)
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        listening = (self.process.stdout, self.inbox)
        threading.Thread(target=_receive_all, args=listening, daemon=True).start()

    def ask(self, function: Callable[..., T], *args: object, timeout: float | None = None) -> T:
        """Call a function in the child, with a `Watch` as its last argument."""
        assert self.process.stdin
        with suppress(OSError, ValueError):  # If it has ended, its inbox says so.
            _send(self.process.stdin, (function, args))
        times_out = overruns = math.inf
        reported: list[Reported] = []
        while True:
            try:
                message = take(self.inbox, min(times_out, overruns) - time.monotonic())
            except TimeoutError:
                self.dismiss()
                if overruns < times_out:
                    raise OverrunError(reported) from None
                raise GtspError(f"It passed the timeout of {timeout:g} s.") from None
            match message:
                case Runs(number):
                    times_out = _after(timeout * number) if timeout and number else math.inf
                    reported = []
                case Allowance(seconds):
                    overruns = _after(seconds)
                case Reported():
                    reported.append(message)
                case GtspError():
                    raise message
                case _ if message is _ENDED:
                    raise GtspError(f"Its process ended with exit code {self.process.wait()}.")
                case _:
                    return message


def _after(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def _serve(scratch: str) -> None:
    tempfile.tempdir = scratch
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a heuristic prints must not land among the results.
    sys.dont_write_bytecode = True  # It would outlive an edit made within the same second.
    warnings.simplefilter("ignore", GtspWarning)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _receive_all(requests, inbox)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Nobody is left to hear of what now fails.
        shutil.rmtree(scratch, ignore_errors=True)
        signal_tree(os.getpid(), KILL)  # The parent is gone, however it went.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        if (request := inbox.get()) is _ENDED:
            threading.Event().wait()  # The other thread cleans up, and ends the process.
        function, args = request
        try:
            result = function(*args, Watch(partial(_send, answers)))
        except GtspError as error:
            result = error
        sys.stdout.flush()
        with suppress(BrokenPipeError):
            _send(answers, result)


if __name__ == "__main__":
    _serve(sys.argv.pop())
