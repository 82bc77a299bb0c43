"""An experiment's records as a pandas DataFrame."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas

from gtsp_bench.bench.storage.folder import read_records
from gtsp_bench.bench.storage.records import Record
from gtsp_bench.errors import GtspError


def load_records(folder: str | os.PathLike[str]) -> pandas.DataFrame:
    """Load an experiment's records.

    Args:
        folder: The folder that `gtsp-bench run --out` wrote.

    Returns:
        A row for each run, with columns such as instance, heuristic, cost, error_pct and time_ms.
        As in the files, tours count from 1. docs/experiments.md describes every column.

    Example:
        >>> load_records("study").groupby("heuristic").error_pct.mean()  # doctest: +SKIP
    """
    if not isinstance(folder, str | os.PathLike):
        raise GtspError(f"Expected the path of a folder, not {folder!r}.")
    return frame_of(read_records(Path(folder)))


def frame_of(records: Iterable[Record]) -> pandas.DataFrame:
    return pandas.DataFrame(map(vars, records))
