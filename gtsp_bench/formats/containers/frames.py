"""A pandas DataFrame as a table."""

import sys
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import BLANKS, JOINT, Table


def is_pandas(value: object, kind: str = "DataFrame") -> bool:
    """Whether a value is of a pandas class, found out without importing pandas, which is slow."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def has_own_index(frame: Any) -> bool:
    """Whether the index labels the rows, and is not just row numbers, filtered or sorted."""
    return frame.index.dtype.kind not in "iu" or frame.index.name is not None


def _texts(values: Any) -> list[str]:
    blanks = values.isna().to_numpy()
    texts = [str(value).strip() for value in values.tolist()]
    for row in np.flatnonzero(blanks):
        texts[row] = ""
    return texts


class FrameTable(Table):
    """A DataFrame's cells. An index that labels the rows becomes the first column."""

    def __init__(self, frame: Any, with_index: bool) -> None:
        if frame.empty or frame.index.nlevels > 1 or frame.columns.nlevels > 1:
            raise GtspError("A DataFrame needs rows, columns and one level of labels for each.")
        self._given = self._frame = frame.copy()
        if with_index:
            self._frame = frame.reset_index(names=[frame.index.name or ""], allow_duplicates=True)
        titles = [str(title).strip() for title in self._frame.columns]
        has_header = list(frame.columns) != list(range(frame.shape[1])) or with_index
        super().__init__(titles, (), range(len(frame)), has_header=has_header)

    def where(self, index: int) -> str:
        return f"Row {self._given.index[index]}"

    def row(self, index: int) -> list[str]:
        return _texts(self._frame.iloc[index : index + 1].astype(object).iloc[0])

    def texts(self, column: int) -> Sequence[str]:
        return _texts(self._frame.iloc[:, column])

    def holds_numbers(self, column: int) -> bool:
        return self._frame.dtypes.iloc[column].kind in "iuf" or super().holds_numbers(column)

    def sample(self, column: int) -> list[str]:
        cells = _texts(self._frame.iloc[:: 1 + len(self) // 20, column])
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def numbers(self, columns: Sequence[int], missing: object = None) -> np.ndarray:
        part = self._frame.iloc[:, list(columns)]
        if any(dtype.kind not in "iuf" for dtype in part.dtypes):
            return self._as_text(columns).numbers(range(len(columns)), missing)
        return part.to_numpy(float, na_value=np.nan, copy=True)

    def _as_text(self, columns: Sequence[int]) -> Table:
        rows = list(map(JOINT.join, zip(*map(self.texts, columns), strict=True)))
        table = Table([self.titles[column] for column in columns], rows, range(len(self)))
        table.where = self.where  # type: ignore[method-assign]
        return table

    def frame(self, indices: Sequence[int], names: Collection[int]) -> Any:
        return self._given.iloc[list(indices)]
