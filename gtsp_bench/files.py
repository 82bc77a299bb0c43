"""Reading files as text however they were saved, and writing them atomically."""

import codecs
import gzip
import io
import os
import re
import shutil
import sys
import unicodedata
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, warn

STANDARD_STREAM = Path("-")
IMAGES = (".png", ".svg", ".pdf")

_INPUTS: ContextVar[list[os.stat_result] | None] = ContextVar("inputs", default=None)
_CHUNK = 16 << 20
_MEMORY_PER_BYTE = 4  # The bytes, the text, and a section of it being parsed.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
}
_LOOKALIKES = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\x1a": "",
    "\ufeff": "",
    "\u200b": "",
    "\xa0": " ",
    "\u202f": " ",
    "\u2212": "-",
}


@contextmanager
def prefix_errors(source: object) -> Iterator[None]:
    """Put a file's name before the errors raised inside."""
    try:
        yield
    except GtspError as error:
        raise error.about(source) from None
    except OSError as error:
        raise GtspError(f"{source}: {error.strerror or error}.") from None


@contextmanager
def protecting_inputs(is_on: bool = True) -> Iterator[None]:
    """Inside, no file that has been read can be written over. Switched off, reads are not noted."""
    token = _INPUTS.set([] if is_on else None)
    try:
        yield
    finally:
        _INPUTS.reset(token)


def _protect(descriptor: int) -> None:
    inputs = _INPUTS.get()
    if inputs is not None:
        with suppress(OSError):
            inputs.append(os.fstat(descriptor))


def _refuse_if_input(path: Path) -> None:
    if path.is_file():
        status = path.stat()
        for read in _INPUTS.get() or ():
            if os.path.samestat(status, read) and status.st_mtime_ns == read.st_mtime_ns:
                raise GtspError("This is an input, which would be lost. Write to another name.")


def read_limited(stream: IO[Any] | gzip.GzipFile, limit: int) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > limit:
            raise GtspError(f"The content is past the size limit of {limit / limits.GIB:g} GiB.")
        limits.require_memory(_MEMORY_PER_BYTE * size, "Content of this size")
        if isinstance(chunk, str):
            chunk = chunk.encode(errors="replace")
        chunks.append(chunk)
    return b"".join(chunks)


def read_bytes(source: Path | IO[Any]) -> bytes:
    """The bytes of a path, an open file or standard input. They are inflated if they are gzip."""
    if not isinstance(source, Path):
        try:
            data = read_limited(source, limits.MAX_FILE_BYTES)
        except GtspError:
            raise
        except ValueError as error:  # It is closed, or was opened in the wrong encoding.
            raise GtspError(f"It cannot be read: {error}.") from None
    elif source == STANDARD_STREAM:
        _protect(0)
        data = read_limited(sys.stdin.buffer, limits.MAX_FILE_BYTES) if sys.stdin else b""
    else:
        if source.stat().st_size > limits.MAX_FILE_BYTES:
            raise GtspError(
                f"The file is past the size limit of {limits.MAX_FILE_BYTES // limits.GIB} GiB."
            )
        with source.open("rb") as file:
            _protect(file.fileno())
            data = read_limited(file, limits.MAX_FILE_BYTES)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), limits.MAX_INFLATED_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise GtspError(f"The gzip data is damaged: {error}.") from None


def read_text(path: Path) -> str:
    """A file's text with plain newlines and spaces."""
    return decode(read_bytes(path))


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding == "utf-8":
        encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise GtspError(f"The file begins as {encoding} text, but is cut or damaged.") from None
        # Numbers and keywords are ASCII in every code page, and distinct labels stay distinct.
        text = data.decode("latin-1").translate(_WINDOWS_1252)
        if "\0" not in text:
            warn("The file is not UTF-8; names in it are read as Windows-1252.")
    if "\0" in text:
        raise GtspError(
            "This is not a text file: it has NUL bytes. Save a spreadsheet as CSV or .xlsx."
        )
    for odd, plain in _LOOKALIKES.items():
        if odd[0] in text:  # One character is far quicker to look for.
            text = text.replace(odd, plain)
    if not text or text.isspace():
        raise GtspError("The file is empty.")
    return unicodedata.normalize("NFC", text)


def _declared_encoding(data: bytes) -> str:
    """The encoding that an XML declaration in plain bytes names; or else UTF-8."""
    match = _XML_ENCODING.match(data)
    name = match[1].decode() if match else "utf-8"
    try:
        codec = codecs.lookup(name).name
        "<".encode(codec)
    except LookupError:
        raise GtspError(f"It declares the unknown encoding {name}. Save it as UTF-8.") from None
    # Its first bytes show that it is in no wider encoding, and ASCII is part of UTF-8.
    return "utf-8" if codec.startswith(("utf", "ascii")) else codec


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


def write_atomically(path: Path, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, even after a crash or on a full disk.

    A file with hard links, or one whose owner we cannot give a new file to, is overwritten in
    place. A whole copy of the new content lies beside it meanwhile.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with prefix_errors(path):
        _refuse_if_input(path)
        if (descriptor := _own_descriptor(path)) is not None:  # It may be a log to append to.
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
            return
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        target = _resolved(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _draft_beside(target)
        try:
            with draft.open("xb") as file:
                can_replace = not target.exists() or _take_over(target, draft)
                _write_through(file, data)
            if can_replace:
                draft.replace(target)
                return
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        try:
            with target.open("r+b") as file:
                _write_through(file, data)
        except OSError as error:
            raise GtspError(f"{error.strerror}. The new content is in {draft}.") from None
        draft.unlink()


def _resolved(path: Path) -> Path:
    with suppress(FileNotFoundError):
        path.stat()  # It raises for a loop of links, which not every Python's `resolve` does.
    return path.resolve()


def _take_over(target: Path, draft: Path) -> bool:
    """Give a draft its target's mode and owner. Returns whether it can then stand in for it."""
    old = target.stat()
    new = draft.stat()
    shutil.copymode(target, draft)
    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.chown(draft, old.st_uid, old.st_gid)
        except OSError:
            return False
    return old.st_nlink == 1


def _write_through(file: IO[bytes], data: bytes) -> None:
    file.write(data)
    file.truncate()
    file.flush()
    os.fsync(file.fileno())


def require_writable(path: Path) -> None:
    """Find out before a long search what would stop its result from being written."""
    if path == STANDARD_STREAM:
        return
    with prefix_errors(path):
        _refuse_if_input(path)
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


def exists(text: str) -> bool:
    try:
        return bool(text) and Path(text).exists()
    except (OSError, ValueError):  # A long list is too long for a file name.
        return False


def is_file(text: str) -> bool:
    return exists(text) and not Path(text).is_dir()


def is_folder(text: str) -> bool:
    return exists(text) and Path(text).is_dir()


Stamp = tuple[int, int, int]


def stamp_of(path: Path) -> Stamp | None:
    """What changes whenever a file is written or replaced; or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size
