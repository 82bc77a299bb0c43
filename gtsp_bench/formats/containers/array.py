"""NumPy's .npy files."""

import io

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table

NPY_SIGNATURE = np.lib.format.MAGIC_PREFIX


def read_npy(data: bytes) -> Table:
    try:
        values = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # Its header is Python text, which can fail in many ways.
        raise GtspError(f"The .npy file is damaged, or holds no numbers: {error}.") from None
    if values.dtype.kind not in "iuf" or values.ndim != 2 or not values.size:
        found = f"{values.dtype} of shape {values.shape}"
        raise GtspError(f"Expected a matrix or points as numbers on two axes, not {found}.")
    return Table(values.astype(float), None)
