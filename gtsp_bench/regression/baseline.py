"""The baseline file: the commit to compare times with, and each case's cost and work counts."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.bench.storage.records import name_since_version_2
from gtsp_bench.errors import GtspError
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.decoding import read_text
from gtsp_bench.files.paths import prefix_errors

FORMAT_VERSION = 3


class Work(NamedTuple):
    """What a case gives on any machine."""

    cost: float
    counts: dict[str, int]


@dataclass(frozen=True)
class Baseline:
    """Formats 1 and 2 name no commit. They hold one machine's times instead, which are ignored."""

    commit: str | None
    cases: dict[str, Work]

    def write(self, path: Path) -> None:
        cases = {name: work._asdict() for name, work in self.cases.items()}
        data = {"format_version": FORMAT_VERSION, "commit": self.commit, "cases": cases}
        write_atomically(path, json.dumps(data, indent=1) + "\n")

    @classmethod
    def read(cls, path: Path) -> "Baseline":
        if not path.exists():
            raise GtspError(
                f"There is no baseline at {path}. `regress --update` writes one, and "
                "`regress --against COMMIT` needs none."
            )
        with prefix_errors(path):
            text = read_text(path)
            try:
                return cls._from_json(json.loads(text))
            except GtspError:
                raise
            except (ValueError, TypeError, KeyError, AttributeError):
                raise GtspError("This is not a regression baseline.") from None

    @classmethod
    def _from_json(cls, data: Any) -> "Baseline":
        version = data["format_version"]
        if version > FORMAT_VERSION:
            raise GtspError(f"Format version {version} needs a newer gtsp-bench.")
        cases = {name: Work(case["cost"], case["counts"]) for name, case in data["cases"].items()}
        if version == 1:
            cases = {name_since_version_2(name): work for name, work in cases.items()}
        return cls(data.get("commit"), cases)
