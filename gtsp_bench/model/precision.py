"""The floating-point precision that EUC_2D weights are rounded from."""

from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Points

PRECISIONS = ("double", "single")  # TSPLIB's specification, and the paper's code.


def require_precision(precision: object) -> None:
    if precision not in PRECISIONS:
        raise GtspError(f"precision must be single or double, not {precision!r}.")


def in_precision(instance: Instance, precision: str) -> Instance:
    require_precision(precision)
    weights = instance.weights
    if precision == "double" or not isinstance(weights, Points) or weights.metric != "EUC_2D":
        return instance
    narrow = weights.in_single_precision()
    if narrow is None:
        raise GtspError(f"{instance.name} has coordinates past 2^24; use double precision.")
    return instance.derive(weights=narrow)
