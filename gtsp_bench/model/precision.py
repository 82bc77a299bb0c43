"""The floating-point precision that EUC_2D weights are rounded from."""

from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Points

PRECISIONS = ("single", "double")  # The paper's code, and TSPLIB's specification.


def in_precision(instance: Instance, precision: str) -> Instance:
    weights = instance.weights
    if precision == "double" or not isinstance(weights, Points) or weights.metric != "EUC_2D":
        return instance
    narrow = weights.in_single_precision()
    if narrow is None:
        raise GtspError(f"{instance.name} has coordinates past 2^24; use double precision.")
    return instance.derive(weights=narrow)
