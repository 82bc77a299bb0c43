"""Writing a report's files over none but those that an earlier report wrote, unedited."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, Option, first_few
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.report.tables.render import EXTENSIONS

_FILE = ".written.json"
_FORMAT_VERSION = 1


def _digest(content: bytes) -> str:
    """Git may change the ends of lines, which is no edit."""
    return hashlib.sha256(content.replace(b"\r", b"")).hexdigest()[:16]


class ReportFolder:
    """A folder, and the list of what was written into it.

    Attributes:
        request: What the latest report was asked for with.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        stored: dict[str, Any] = {}
        if (path / _FILE).exists():
            with prefix_errors(path / _FILE):
                try:
                    stored = json.loads((path / _FILE).read_bytes())
                except ValueError:
                    raise GtspError("It is damaged. Delete it.") from None
        self.request: dict[str, Any] = stored.get("request", {})
        self._digests: dict[str, list[str]] = stored.get("files", {})
        # Releases before 0.5 kept no list. They wrote every table in all of these formats.
        self._is_unlisted = not stored and any(
            all((path / f"{name}.{ending}").exists() for ending in EXTENSIONS.values())
            for name in ("table", "front", "table_3")
        )

    @property
    def has_report(self) -> bool:
        return bool(self.request) or (self._is_unlisted and (self.path / "table.txt").exists())

    def is_ours(self, name: str) -> bool:
        file = self.path / name
        if self._is_unlisted or not file.exists():
            return True
        with prefix_errors(file):
            return _digest(file.read_bytes()) in self._digests.get(name, ())

    def require_ours(self, files: Mapping[str, bytes]) -> None:
        if others := [name for name in files if not self.is_ours(name)]:
            raise GtspError(
                f"In {self.path}, gtsp-bench did not write {first_few(others)} like that, so "
                "nothing was written.",
                "Move or delete what is yours, or give {} another folder.",
                Option("out"),
            )

    def write(self, files: Mapping[str, bytes], request: dict[str, Any]) -> None:
        """The list goes first, with the old digests too, in case the writing is cut off."""
        digests = dict(self._digests)
        for name, content in files.items():
            digests[name] = list(dict.fromkeys([_digest(content), *digests.get(name, ())]))
        self._save(digests, request)
        for name, content in files.items():
            write_atomically(self.path / name, content)
            del digests[name][1:]
        self._save(digests, request)

    def remove_others(self, files: Mapping[str, bytes]) -> None:
        """Delete what an earlier report wrote besides some files."""
        for name in self._digests.keys() - files.keys():
            if Path(name).name == name and self.is_ours(name):
                (self.path / name).unlink(missing_ok=True)

    def _save(self, digests: dict[str, list[str]], request: dict[str, Any]) -> None:
        stored = {"format_version": _FORMAT_VERSION, "request": request, "files": digests}
        write_atomically(self.path / _FILE, json.dumps(stored, indent=1) + "\n")
