"""Tuning parameters, which are checked since kernels trust them blindly."""

import numbers
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from gtsp_bench.errors import GtspError


def tuned(default: float, least: float, most: float = 10**6) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class Tunable:
    """A group of parameters, in which each number is made by `tuned`."""

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value = getattr(self, parameter.name)
            if parameter.default is MISSING and not isinstance(value, Tunable):
                raise GtspError(f"{parameter.name} is a group of parameters. Name one after a dot.")
            if not parameter.metadata:
                continue
            least, most = parameter.metadata["range"]
            kind = numbers.Integral if parameter.type is int else numbers.Real
            if not isinstance(value, kind) or isinstance(value, bool) or not least <= value <= most:
                noun = "a whole number" if parameter.type is int else "a number"
                wanted = f"{noun} from {least:g} to {most:g}"
                raise GtspError(f"{parameter.name} must be {wanted}, not {value!r}.")
