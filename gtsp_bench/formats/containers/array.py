"""An array of numbers as a table without a header, and NumPy's .npy files."""

import io
import math
from collections.abc import Sequence

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table

NPY_SIGNATURE = np.lib.format.MAGIC_PREFIX


class ArrayTable(Table):
    row_word = "Row"

    def __init__(self, values: np.ndarray) -> None:
        titles = [f"column {number + 1}" for number in range(values.shape[1])]
        super().__init__(titles, (), range(1, len(values) + 1), has_header=False)
        self._values = values

    def row(self, index: int) -> list[str]:
        return _texts(self._values[index])

    def texts(self, column: int) -> Sequence[str]:
        return _texts(self._values[:, column])

    def sample(self, column: int) -> list[str]:
        return list(filter(None, _texts(self._values[:: 1 + len(self) // 20, column])))

    def holds_numbers(self, column: int) -> bool:
        return True

    def numbers(self, columns: Sequence[int], missing: object = None) -> np.ndarray:
        return self._values[:, list(columns)].astype(float, copy=False)


def _texts(values: np.ndarray) -> list[str]:
    return list(map(_text, values.tolist()))


def _text(value: float) -> str:
    return "" if math.isnan(value) else repr(value).removesuffix(".0")


def read_npy(data: bytes) -> Table:
    """The header is checked first, as NumPy would take whatever memory that claims."""
    stream = io.BytesIO(data)
    layout = np.lib.format
    try:
        is_first = layout.read_magic(stream) == (1, 0)
        read_header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
    except Exception as error:  # Its header is Python text, which can fail in many ways.
        raise GtspError(f"The .npy file is damaged: {error}.") from None
    if dtype.kind not in "iuf" or len(shape) != 2 or min(shape) < 1:
        raise GtspError(
            f"Expected a matrix or points as numbers on two axes, not {dtype} of shape {shape}."
        )
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise GtspError(f"The .npy file is not as long as its shape {shape} says. Is it cut short?")
    values = np.frombuffer(data, dtype, offset=stream.tell())
    if is_fortran:
        return ArrayTable(values.reshape(shape, order="F"))
    return ArrayTable(values.reshape(shape))
