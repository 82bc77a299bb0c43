"""One run of a program: timing its incumbents as they arrive, and holding it to its limit."""

import math
import queue
import re
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gtsp_bench.bench.contenders.incumbents import Incumbents
from gtsp_bench.bench.contenders.programs.answers import Answers
from gtsp_bench.bench.contenders.programs.process import MOST_OUTPUT_BYTES, Chunk, RunningProgram
from gtsp_bench.bench.contenders.time_limits import ENDED_LATE
from gtsp_bench.bench.isolation.watch import Runs, Watch
from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance

_INCUMBENT_LINE = re.compile(rb"^[ \t]*tour[ \t]*:([^\n]*)\n", re.IGNORECASE | re.MULTILINE)
_READY_LINE = re.compile(rb"^[ \t]*ready[ \t\r]*\n", re.IGNORECASE | re.MULTILINE)
_POLL_S = 0.01
_KEPT_OUTPUT_BYTES = 16 << 20  # The end of the output, in which the final tour is looked for.


class Launch(NamedTuple):
    """How to run a program once.

    Attributes:
        words: The command.
        output: The file that it may write its tour to, in the folder that it runs in.
        limit: The seconds after which its tours no longer count.
        allowed_seconds: When it is ended: its limit and the grace.
        start_up_seconds: How much longer it may take while it could still print `ready`.
        ready: If given, the clock starts only when it prints this, and starts anew each time.
    """

    words: Sequence[str]
    output: Path
    limit: float | None = None
    allowed_seconds: float = math.inf
    start_up_seconds: float = 0
    ready: bytes = b""


class Supervision:
    """One run of a program. `run` returns its seconds, and leaves its tours in `incumbents`."""

    def __init__(self, instance: Instance, launch: Launch, watch: Watch) -> None:
        self._launch = launch
        self._watch = watch
        self._answers = Answers(instance, launch.limit)
        self.remarks: list[str] = []
        self._text = bytearray()
        self._scanned = 0
        self._latest_line = b""
        self._output_version: tuple[int, int] | None = None
        self._began: float | None = None
        self._was_ready = False

    @property
    def incumbents(self) -> Incumbents:
        return self._answers.incumbents

    def run(self) -> float:
        if self._launch.ready:
            self._watch.tell(Runs(0))
        self._program = program = RunningProgram(self._launch.words, self._launch.output.parent)
        self._began = None if self._launch.ready else program.began
        try:
            try:
                has_exited = self._follow()
            finally:
                program.end()
            assert program.ended_at
            self._require_no_flood()
            while not program.printed.empty():
                if printed := program.printed.get():
                    self._take(printed)
            self._began = self._began or program.began
            self._conclude(has_exited, program.ended_at)
        except GtspError as error:
            said = program.end_of_errors and f" Its standard error ends: {program.end_of_errors}"
            raise GtspError(f"{error}{said}") from None
        return program.ended_at - self._began

    def _follow(self) -> bool:
        """Take in its output until it exits or its time is up. Returns whether it exited."""
        polled = 0.0
        while True:
            self._require_no_flood()
            now = time.perf_counter()
            if self._began and now - self._began > self._allowed_seconds:
                return self._program.ended_at is not None
            if now - polled >= _POLL_S:
                polled = now
                with suppress(GtspError):  # It may be half written.
                    self._take_output_file(now)
            with suppress(queue.Empty):
                if not (printed := self._program.printed.get(timeout=_POLL_S)):
                    return True
                self._take(printed)

    @property
    def _may_say_ready(self) -> bool:
        """It may do so once, and only before its first tour."""
        return not self._was_ready and not self.incumbents.best

    @property
    def _allowed_seconds(self) -> float:
        if self._may_say_ready:
            return self._launch.allowed_seconds + self._launch.start_up_seconds
        return self._launch.allowed_seconds

    def _require_no_flood(self) -> None:
        if self._program.has_flooded or self._output_size() > MOST_OUTPUT_BYTES:
            raise GtspError(f"It wrote a flood of output: over {MOST_OUTPUT_BYTES >> 20} MiB.")

    def _output_size(self) -> int:
        with suppress(OSError):
            return self._launch.output.stat().st_size if self._launch.output.is_file() else 0
        return 0

    def _take(self, printed: Chunk) -> None:
        self._text += printed.data
        complete = len(self._text) - len(printed.data) + printed.data.rfind(b"\n") + 1
        if b"\n" not in printed.data:
            return
        lines = bytes(self._text[self._scanned : complete])
        if (ready := self._launch.ready) and ready in lines:
            self._start_clock(printed.at)
            lines = lines.rpartition(ready)[2]
        elif self._may_say_ready and _READY_LINE.search(lines):
            self._start_clock(printed.at)
        incumbents = _INCUMBENT_LINE.findall(lines) if self._began else []
        for line in incumbents:
            if line != self._latest_line:
                self._latest_line = line
                self._take_incumbent(line, printed.at)
        self._scanned = complete
        if complete > 2 * _KEPT_OUTPUT_BYTES:
            del self._text[:_KEPT_OUTPUT_BYTES]
            self._scanned -= _KEPT_OUTPUT_BYTES

    def _start_clock(self, at: float) -> None:
        self._began = at
        self._was_ready = True
        self._watch.tell(Runs(1))

    def _take_incumbent(self, line: bytes, at: float) -> None:
        try:
            if self._offer(line, at):
                self._program.output_bytes -= len(line)  # Progress is no flood.
        except GtspError as error:
            self.remarks = self.remarks or [f"A line `tour:` was left out. {error}"]

    def _offer(self, text: bytes, at: float) -> bool:
        at = min(at, self._program.ended_at or at)
        return self._answers.offer(at - (self._began or at), text)

    def _take_output_file(self, at: float) -> None:
        with suppress(OSError):
            status = self._launch.output.stat()
            version = status.st_mtime_ns, status.st_size
            if version != self._output_version and self._output_size():
                self._output_version = version
                self._offer(self._launch.output.read_bytes(), at)

    def _conclude(self, has_exited: bool, at: float) -> None:
        """Take the final tour. That of a program that had to be ended may well be cut short."""
        if has_exited and (code := self._program.exit_code):
            if code < 0:
                raise GtspError(f"It died of {signal.strsignal(-code)}.")
            raise GtspError(f"It ended with exit code {code}.")
        if has_exited:
            self._take(Chunk(at, b"\n"))
        rest = _INCUMBENT_LINE.sub(b"", self._text[: self._scanned])
        has_file = self._output_size() > 0
        try:
            answer = self._launch.output.read_bytes() if has_file else rest
            self._offer(answer, at)
        except GtspError:
            if has_exited and (has_file or not self._latest_line):
                raise
        if not has_exited:
            self.remarks.append(ENDED_LATE)
        if not self.incumbents.best:
            raise GtspError(" ".join(["It gave no valid tour.", *self.remarks]))
