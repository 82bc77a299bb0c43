"""The files that a contender reads, and whether they have changed. That outdates its records."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gtsp_bench.files.paths import prefix_errors

Stamp = tuple[int, int, int]


def stamp_of(path: Path) -> Stamp | None:
    """What changes whenever a file is written or replaced; or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size


class InputFile(NamedTuple):
    path: Path
    stamp: Stamp | None
    digest: str

    @classmethod
    def read(cls, path: Path) -> "InputFile":
        with prefix_errors(path), path.open("rb") as file:
            return cls(path, stamp_of(path), hashlib.file_digest(file, "sha256").hexdigest()[:12])

    @property
    def is_untouched(self) -> bool:
        """A file that has been written since is the contender's output, such as a log."""
        return stamp_of(self.path) == self.stamp


def input_files(paths: Iterable[Path]) -> list[InputFile]:
    return [InputFile.read(path) for path in paths if path.is_file()]


def digests_of(files: Iterable[InputFile]) -> dict[str, str]:
    """The files as a record lists them: by name, which is the same on every machine."""
    digests: dict[str, str] = {}
    for file in files:
        digests[file.path.name] = digests.get(file.path.name, "") + file.digest
    return digests
