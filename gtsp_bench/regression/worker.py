"""A process in which the regression cases run on one version of the package."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from gtsp_bench.regression import cases
from gtsp_bench.regression.cases import Sample

_SETTINGS = {
    # Idle threads of these libraries spin, which would count as CPU time.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONWARNINGS": "ignore",
    "PYTHONDONTWRITEBYTECODE": "",  # Or only one version might have bytecode to start from.
}


class CaseError(Exception):
    """A version cannot run a case."""


class CaseWorker:
    def __init__(self, tree: Path, scratch: str) -> None:
        self._tree = tree
        self._scratch = scratch
        self._process = self._start()

    def _start(self) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-P", cases.__file__],
            cwd=self._scratch,
            env=os.environ | _SETTINGS | {"PYTHONPATH": str(self._tree)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the parent, which then ends it.
        )

    def measure(self, case: str) -> Sample:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(BrokenPipeError):
            print(case, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        if not line:
            code = self._process.wait()
            self.restart()
            raise CaseError(f"Its process ended with exit code {code}.")
        answer = json.loads(line)
        if "error" in answer:
            raise CaseError(answer["error"])
        return Sample(**answer)

    def pin(self) -> None:
        """Keep to the core that every worker keeps to, since cores can differ in speed."""
        with suppress(AttributeError, psutil.Error):  # macOS cannot.
            last_core = max(psutil.Process().cpu_affinity())
            psutil.Process(self._process.pid).cpu_affinity([last_core])

    def restart(self) -> None:
        self.end()
        self._process = self._start()

    def end(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()


@contextmanager
def worker_for(tree: Path) -> Iterator[CaseWorker]:
    """A worker for the package in a folder."""
    with tempfile.TemporaryDirectory(prefix="gtsp-bench-", ignore_cleanup_errors=True) as scratch:
        worker = CaseWorker(tree, scratch)
        try:
            yield worker
        finally:
            worker.end()
