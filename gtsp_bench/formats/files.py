"""Bytes to text however they were saved, and atomic writing."""

import codecs
import gzip
import os
import unicodedata
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.model import limits

_CHUNK = 16 << 20
_MEMORY_PER_BYTE = 4  # The bytes, the text, and a section of it being parsed.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
def naming(source: object) -> Iterator[None]:
    """Put a file's name before the errors raised inside."""
    try:
        yield
    except GtspError as error:
        raise GtspError(f"{source}: {error}") from None
    except OSError as error:
        raise GtspError(f"{source}: {error.strerror or error}.") from None


def read_limited(stream: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > limit:
            raise GtspError(f"The content is past the size limit of {limit / limits.GIB:g} GiB.")
        limits.require_memory(_MEMORY_PER_BYTE * size, "Content of this size")
        chunks.append(chunk)
    return b"".join(chunks)


def read_text(path: Path) -> str:
    """A file's text with plain newlines and spaces, inflated first if it is gzip."""
    with path.open("rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            if path.stat().st_size > limits.MAX_FILE_BYTES:
                raise GtspError(
                    f"The file is past the size limit of {limits.MAX_FILE_BYTES // limits.GIB} GiB."
                )
            return decode(read_limited(file, limits.MAX_FILE_BYTES))
        try:
            return decode(read_limited(gzip.GzipFile(fileobj=file), limits.MAX_INFLATED_BYTES))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise GtspError(f"The gzip data is damaged: {error}.") from None


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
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
        raise GtspError("This is not a text file: it has NUL bytes. Save a spreadsheet as CSV.")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    if not text or text.isspace():
        raise GtspError("The file is empty.")
    return unicodedata.normalize("NFC", text)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, even after a crash or on a full disk."""
    data = content.encode() if isinstance(content, str) else content
    with naming(path):
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
