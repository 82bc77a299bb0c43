"""plan.json: what a folder's experiment is called, how it was started, and which runs it needs."""

import json
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from gtsp_bench.bench.storage.privacy import shareable
from gtsp_bench.bench.storage.records import Key, Record
from gtsp_bench.errors import GtspError, Option, warn
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.resources import VERSION

_FORMAT_VERSION = 1
_FILE = "plan.json"


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True)
class Invocation:
    """One command that added to a folder. `config` is the name of its config, if it had one."""

    command: str
    config: str = ""
    date: str = field(default_factory=_now)
    version: str = VERSION

    @classmethod
    def of(cls, words: Sequence[str], config: str) -> "Invocation":
        return cls(shlex.join(map(shareable, words)), shareable(config))


@dataclass(frozen=True)
class Manifest:
    """A folder's plan. The folders of releases before 0.4 have an empty one.

    Attributes:
        presentation: The `title` and the `[table]` of its config.
        invocations: Each distinct command, from the first to the latest.
        starts: By instance and heuristic, the number of runs that any of them asked for.
    """

    presentation: dict[str, Any] = field(default_factory=dict)
    invocations: Sequence[Invocation] = ()
    starts: dict[str, dict[str, int]] = field(default_factory=dict)
    format_version: int = _FORMAT_VERSION

    @classmethod
    def _parse(cls, path: Path) -> "Manifest | None":
        """None if the file is not one of ours, or is damaged."""
        if not path.exists():
            return cls()
        try:
            with prefix_errors(path):
                data = json.loads(path.read_text(encoding="utf-8"))
                data["invocations"] = [Invocation(**each) for each in data["invocations"]]
                if data["format_version"] > _FORMAT_VERSION:
                    raise GtspError("Its format needs a newer gtsp-bench.")
            return cls(**data)
        except GtspError:
            raise
        except (ValueError, TypeError, KeyError):
            return None

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        if not (manifest := cls._parse(folder / _FILE)):
            warn(f"{folder / _FILE} is damaged, so it is not known whether any runs are missing.")
        return manifest or cls()

    @classmethod
    def to_extend(cls, folder: Path) -> "Manifest":
        if manifest := cls._parse(folder / _FILE):
            return manifest
        raise GtspError(
            f"{folder / _FILE} is no plan that gtsp-bench wrote, and would be lost.",
            "Move it, or give {} another folder.",
            Option("out"),
        )

    def write(self, folder: Path) -> None:
        write_atomically(folder / _FILE, json.dumps(asdict(self), indent=1, default=str))

    @property
    def planned(self) -> list[Key]:
        return [
            (instance, heuristic, start)
            for instance, counts in self.starts.items()
            for heuristic, count in counts.items()
            for start in range(count)
        ]

    def extended(
        self,
        invocation: Invocation,
        presentation: dict[str, Any],
        blanks: Iterable[Record],
    ) -> "Manifest":
        """The plan with one more command's runs."""
        starts: dict[str, dict[str, int]] = {}
        for instance, heuristic, start in (*self.planned, *(blank.key for blank in blanks)):
            counts = starts.setdefault(instance, {})
            counts[heuristic] = max(counts.get(heuristic, 0), start + 1)
        invocations = list(self.invocations)
        if invocation.command not in (each.command for each in invocations):
            invocations.append(invocation)
        shown = {key: value for key, value in presentation.items() if key in ("title", "table")}
        return replace(
            self, presentation=shown or self.presentation, invocations=invocations, starts=starts
        )
