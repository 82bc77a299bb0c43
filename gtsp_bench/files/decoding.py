"""A file's bytes, and their text."""

import gzip
import io
import sys
import unicodedata
import zlib
from pathlib import Path
from typing import IO, Any

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option
from gtsp_bench.files.paths import STANDARD_STREAM
from gtsp_bench.files.protection import protect

_CHUNK = 16 << 20
_MEMORY_PER_BYTE = 4  # The bytes, the text, and a section of it being parsed.
_NARROW = ["utf_8", "utf_16", "cp1252"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # These have NUL bytes in every line.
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


def read_bytes(source: Any) -> bytes:
    """The bytes of a path, an open file or standard input. They are inflated if they are gzip."""
    if hasattr(source, "read"):
        try:
            data = read_limited(source, limits.MAX_FILE_BYTES)
        except GtspError:
            raise
        except ValueError as error:  # It is closed, or was opened in the wrong encoding.
            raise GtspError(f"It cannot be read: {error}.") from None
    elif (source := Path(source)) == STANDARD_STREAM:
        protect(0)
        data = read_limited(sys.stdin.buffer, limits.MAX_FILE_BYTES) if sys.stdin else b""
    else:
        if source.stat().st_size > limits.MAX_FILE_BYTES:
            most = limits.MAX_FILE_BYTES // limits.GIB
            raise GtspError(f"The file is past the size limit of {most} GiB.")
        with source.open("rb") as file:
            protect(file.fileno())
            data = read_limited(file, limits.MAX_FILE_BYTES)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), limits.MAX_INFLATED_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise GtspError(f"The gzip data is damaged: {error}.") from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path))[0]


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain newlines and spaces; and its encoding."""
    from charset_normalizer import from_bytes

    usual = _WIDE if b"\0" in data[:64] else _NARROW
    candidates = [encoding] if encoding else usual
    # Tables are mostly signs and digits, which the usual threshold takes for noise.
    matches = from_bytes(data, cp_isolation=candidates, threshold=1, preemptive_behaviour=False)
    found = max(matches, key=lambda match: match.encoding == "utf_8", default=None)
    if found is None:
        raise GtspError(
            f"This is not a text file in {encoding or 'UTF-8, UTF-16, UTF-32 or Windows-1252'}.",
            "Save it as UTF-8, or as CSV or .xlsx if it is a spreadsheet; or give {}.",
            Option("encoding"),
        )
    text = str(found)
    if "\0" in text:
        raise GtspError("This is not a text file: it has NUL bytes.")
    for odd, plain in _LOOKALIKES.items():
        if odd[0] in text:  # One character is far quicker to look for.
            text = text.replace(odd, plain)
    if not text or text.isspace():
        raise GtspError("The file is empty.")
    return unicodedata.normalize("NFC", text), found.encoding
