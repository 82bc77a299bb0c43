"""What a second table says of the stops of a matrix or a road network: columns and coordinates."""

import numpy as np

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference.axes import described_columns, find_axes
from gtsp_bench.formats.inference.coordinates import read_places
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import has_coordinates
from gtsp_bench.model.instance import StopTable


def with_stop_table(contents: Contents, table: Table, row_of: np.ndarray) -> Contents:
    """The contents with a row of the table for each vertex. Its coordinates are only for maps."""
    labels = contents.labels._replace(stop_table=StopTable(table, row_of))
    contents = contents._replace(labels=labels)
    if not (table.coordinates or has_coordinates(table.roles) or described_columns(table)):
        return contents
    try:
        axes = find_axes(table, Options(), ())
        (places,) = read_places(table, [axes.entry], Options())
    except GtspError as error:
        warn(f"The stops' coordinates cannot be read, so no map can be drawn. {error.args[0]}")
        return contents
    return contents._replace(display=places.values[row_of]).described(axes=places.axes)
