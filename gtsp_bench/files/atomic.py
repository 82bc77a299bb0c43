"""Writing a file so that a crash or a full disk leaves the old one whole."""

import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from gtsp_bench.errors import GtspError
from gtsp_bench.files.paths import STANDARD_STREAM, prefix_errors
from gtsp_bench.files.protection import refuse_if_input


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with prefix_errors(path):
        refuse_if_input(path)
        if (descriptor := _own_descriptor(path)) is not None:  # It may be a log to append to.
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
        else:
            _replace(_resolved(path), data)


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            with suppress(OSError, AttributeError):  # It may be new, or another user's.
                shutil.copymode(target, draft)
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _own_descriptor(path: Path) -> int | None:
    """The open descriptor that a path such as /dev/stdout stands for."""
    named = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path.as_posix())
    candidates = [int(named[1])] if named else [1, 2]  # Standard output and standard error.
    for descriptor in candidates:
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.part")


def _resolved(path: Path) -> Path:
    with suppress(FileNotFoundError):
        path.stat()  # It raises for a loop of links, which not every Python's `resolve` does.
    return path.resolve()


def require_writable(path: Path) -> None:
    """Find out before a long search what would stop its result from being written."""
    if path == STANDARD_STREAM:
        return
    with prefix_errors(path):
        refuse_if_input(path)
        if path.exists() and not os.access(path, os.W_OK):
            raise GtspError("The file is read-only.")
        if _own_descriptor(path) is None and (path.is_file() or not path.exists()):
            first_new = _resolved(path)
            while not first_new.parent.exists():
                first_new = first_new.parent
            draft = _draft_beside(first_new)
            draft.touch()
            draft.unlink()
            if path.is_file():  # It may be open to us and yet be refused, as one for appending is.
                path.open("r+b").close()
