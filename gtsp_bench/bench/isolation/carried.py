"""Files that travel with a task, for workers that lack them."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.resources import cache_folder


def digest_of(*contents: bytes) -> str:
    """A short hash of some contents, in their order."""
    hashes = b"".join(hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(hashes).hexdigest()[:12]


@dataclass(frozen=True)
class CarriedFile:
    path: Path
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "CarriedFile":
        with prefix_errors(path):
            return cls(path.absolute(), path.read_bytes())

    def _is_at(self, path: Path) -> bool:
        return path.is_file() and path.read_bytes() == self.content

    def copied_to(self, path: Path) -> Path:
        if not self._is_at(path):
            write_atomically(path, self.content)
        path.chmod(0o755)  # It may be a program.
        return path

    def on_this_machine(self, version: str = "") -> Path:
        """The user's file; or a copy, if it is not on this machine or has been edited since.

        Copies of one `version` share a folder, in which they find each other.
        """
        if self._is_at(self.path):
            return self.path
        folder = cache_folder() / "carried" / (version or digest_of(self.content))
        return self.copied_to(folder / self.path.name)
