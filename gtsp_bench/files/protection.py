"""Keeping a command from writing over a file that it has read."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from gtsp_bench.errors import GtspError

_INPUTS: ContextVar[list[os.stat_result] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs(is_on: bool = True) -> Iterator[None]:
    """Inside, no file that has been read can be written over. Switched off, reads are not noted."""
    token = _INPUTS.set([] if is_on else None)
    try:
        yield
    finally:
        _INPUTS.reset(token)


def protect(descriptor: int) -> None:
    inputs = _INPUTS.get()
    if inputs is not None:
        with suppress(OSError):
            inputs.append(os.fstat(descriptor))


def refuse_if_input(path: Path) -> None:
    if path.is_file():
        status = path.stat()
        for read in _INPUTS.get() or ():
            if os.path.samestat(status, read) and status.st_mtime_ns == read.st_mtime_ns:
                raise GtspError("This is an input, which would be lost. Write to another name.")
