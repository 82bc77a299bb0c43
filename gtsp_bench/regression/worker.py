"""A process in which the driver runs the cases of one version."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from gtsp_bench.errors import GtspError

_DRIVER = Path(__file__).with_name("driver.py")
_SETTINGS = {
    # Idle threads of these libraries spin, which would count as CPU time.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONWARNINGS": "ignore",
    "PYTHONDONTWRITEBYTECODE": "",  # Or only one version might have bytecode to start from.
}


class Sample(NamedTuple):
    """One measurement of a case. `seconds` is the time of one run by each of some clocks."""

    seconds: dict[str, float]
    cost: float
    counts: dict[str, int]


class CaseError(GtspError):
    """A version cannot run a case."""


class CaseWorker:
    """It runs the driver with some arguments in a folder, and imports first from `search_path`."""

    def __init__(
        self, arguments: Sequence[Path], folder: Path, search_path: Sequence[Path | str]
    ) -> None:
        self._command = [sys.executable, "-P", *map(str, (_DRIVER, *arguments))]
        self._folder = folder
        self._search_path = os.pathsep.join(map(str, search_path))
        self._start()

    def _start(self) -> None:
        self._names: list[str] | None = None
        self._process = subprocess.Popen(
            self._command,
            cwd=self._folder,
            env=os.environ | _SETTINGS | {"PYTHONPATH": self._search_path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the parent, which then ends it.
        )

    def names(self) -> list[str]:
        """The cases that it has."""
        if self._names is None:
            self._names = self._answer()["names"]
        return self._names

    def measure(self, case: str, times: int = 1) -> Sample:
        self.names()
        assert self._process.stdin
        with suppress(BrokenPipeError):
            print(json.dumps([case, times]), file=self._process.stdin, flush=True)
        return Sample(**self._answer())

    def _answer(self) -> Any:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            code = self._process.wait()
            self.restart()
            raise CaseError(f"Its process ended with exit code {code}.")
        answer = json.loads(line)
        if "error" in answer:
            raise CaseError(answer["error"])
        return answer

    def pin(self) -> None:
        """Keep to the core that every worker keeps to, since cores can differ in speed."""
        with suppress(AttributeError, psutil.Error):  # macOS cannot.
            last_core = max(psutil.Process().cpu_affinity())
            process = psutil.Process(self._process.pid)
            for member in (process, *process.children(recursive=True)):
                member.cpu_affinity([last_core])

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
