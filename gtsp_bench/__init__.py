"""A solver and a benchmark for the Generalized Traveling Salesman Problem.

The vertices of an instance are grouped into clusters, and a tour visits one vertex of each. Make an
instance with `read`, `from_coordinates`, `from_matrix` or `from_tsplib95`, and pass it to `solve`.
Vertices count from 0. The names in `__all__` are the public API; the submodules are private.

>>> import gtsp_bench
>>> points = [(0, 0), (3, 0), (9, 9), (3, 4), (8, 1)]
>>> instance = gtsp_bench.from_coordinates(points, ["home", "bank", "bank", "shop", "shop"])
>>> gtsp_bench.solve(instance).cost
12.0
"""

import importlib
from typing import TYPE_CHECKING, Any

from gtsp_bench.resources import VERSION

if TYPE_CHECKING:
    from gtsp_bench.api import read, run, solve
    from gtsp_bench.bench.contenders.plugins.protocol import Heuristic
    from gtsp_bench.bench.storage.data_frame import load_records
    from gtsp_bench.errors import GtspError, GtspWarning
    from gtsp_bench.formats.constructors import from_coordinates, from_matrix, from_tsplib95
    from gtsp_bench.model.instance import Instance
    from gtsp_bench.model.result import Result
    from gtsp_bench.studies.python_api import benchmark

__version__ = VERSION
__all__ = [
    "GtspError",
    "GtspWarning",
    "Heuristic",
    "Instance",
    "Result",
    "benchmark",
    "from_coordinates",
    "from_matrix",
    "from_tsplib95",
    "load_records",
    "read",
    "run",
    "solve",
]

# The modules that hold those names, from the quickest to import to the slowest.
_HOMES = (
    "errors",
    "model.instance",
    "model.result",
    "formats.constructors",
    "api",
    "bench.contenders.plugins.protocol",
    "bench.storage.data_frame",
    "studies.python_api",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `gtsp-bench --help` need not wait for numpy."""
    if name in __all__:
        for home in _HOMES:
            if found := getattr(importlib.import_module(f"{__name__}.{home}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
