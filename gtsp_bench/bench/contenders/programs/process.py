"""A program's process group, and its output as timed events."""

import os
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gtsp_bench.bench.isolation.process_tree import KILL, signal_tree
from gtsp_bench.errors import GtspError, without_control_codes

MOST_OUTPUT_BYTES = 64 << 20

_CHUNK = 1 << 16
_KEPT_ERROR_BYTES = 600
_LAST_WORDS_S = 0.2  # Between the request to end and the kill.


class Chunk(NamedTuple):
    at: float  # By time.perf_counter.
    data: bytes


def _output_ends() -> tuple[int, int]:
    """A terminal if there can be one, since C and Python then send each line as it is written."""
    with suppress(ImportError, OSError, AttributeError):
        import tty

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        return ours, theirs
    return os.pipe()


class RunningProgram:
    """A started program.

    Attributes:
        printed: Its standard output as it arrives, and a None once it has exited.
        output_bytes: How much it has printed to both streams. Past the most, it is not read on.
        ended_at: When it exited.
    """

    def __init__(self, words: Sequence[str], folder: Path) -> None:
        self.printed: queue.SimpleQueue[Chunk | None] = queue.SimpleQueue()
        self.output_bytes = 0
        self._errors = b""
        self.ended_at: float | None = None
        output, their_output = _output_ends()
        errors, their_errors = os.pipe()
        variables = os.environ | {"TERM": "dumb", "NO_COLOR": "1", "PWD": str(folder)}
        try:
            self.began = time.perf_counter()
            self._process = subprocess.Popen(
                words,
                cwd=folder,
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=their_output,
                stderr=their_errors,
                start_new_session=True,
            )
        except OSError as error:
            os.close(output)
            os.close(errors)
            raise GtspError(f"{words[0]} cannot be started: {error.strerror}.") from None
        finally:
            os.close(their_output)
            os.close(their_errors)
        self._waiter = threading.Thread(target=self._wait, daemon=True)
        self._readers = [
            threading.Thread(target=self._read, args=(output, False), daemon=True),
            threading.Thread(target=self._read, args=(errors, True), daemon=True),
        ]
        for thread in (self._waiter, *self._readers):
            thread.start()

    def _wait(self) -> None:
        self._process.wait()
        self.ended_at = time.perf_counter()
        self.printed.put(None)

    def _read(self, descriptor: int, is_errors: bool) -> None:
        with suppress(OSError):  # A terminal reports its end as an error.
            while not self.has_flooded and (data := os.read(descriptor, _CHUNK)):
                self.output_bytes += len(data)
                if is_errors:
                    self._errors = (self._errors + data)[-_KEPT_ERROR_BYTES:]
                else:
                    self.printed.put(Chunk(time.perf_counter(), data))
        self._waiter.join()  # Until then, a flood is to block and not to meet a closed stream.
        os.close(descriptor)

    @property
    def has_flooded(self) -> bool:
        return self.output_bytes > MOST_OUTPUT_BYTES

    @property
    def exit_code(self) -> int | None:
        return self._process.returncode

    @property
    def end_of_errors(self) -> str:
        return without_control_codes(self._errors.decode(errors="replace"))

    def end(self) -> None:
        """End it and all that it started, and take in the rest of its output."""
        if self._waiter.is_alive():
            signal_tree(self._process.pid, signal.SIGTERM)
            self._waiter.join(_LAST_WORDS_S)
        signal_tree(self._process.pid, KILL, is_running=self.exit_code is None)
        self._waiter.join()
        for reader in self._readers:
            reader.join(_LAST_WORDS_S)  # A process that left the group may hold the stream open.
