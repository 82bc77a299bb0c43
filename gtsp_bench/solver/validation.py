"""Checking tuning parameters, which kernels trust blindly."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

from gtsp_bench.errors import GtspError


class Range(NamedTuple):
    least: float
    most: float


SHARE = Range(0, 1)
GROWTH = Range(1.01, 100)
NOT_NEGATIVE = Range(0, 10**6)

_COUNT = Range(1, 10**6)
_POSITIVE = Range(1e-6, 10**6)


@dataclass(frozen=True)
class Validated:
    """A base for classes of parameters. Each must be like its default, and within its range.

    Unless `ranges` has it, a parameter must be positive. A tuple's range is that of its numbers.
    """

    ranges: ClassVar[dict[str, Range]] = {}

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not field.default and field.default is not None:
                self._check(field.name, value, field.default, field.type)

    def _check(self, name: str, value: Any, default: Any, kind: Any) -> None:
        if isinstance(default, Validated):
            if not isinstance(value, type(default)):
                raise GtspError(f"{name} is a group of parameters. Name one, as in {name}.NAME.")
        elif isinstance(default, tuple):
            self._check_tuple(name, value, default, kind)
        else:
            self._check_number(name, value, is_whole=kind is int)

    def _check_tuple(self, name: str, value: Any, default: tuple[Any, ...], kind: Any) -> None:
        kinds = getattr(kind, "__args__", None) or tuple(kind.__annotations__.values())
        examples = default
        if kinds[-1] is Ellipsis and isinstance(value, tuple) and value:
            kinds = kinds[:1] * len(value)
            examples = default[:1] * len(value)
        if not isinstance(value, tuple) or len(value) != len(examples):
            raise GtspError(f"{name} must be a tuple like {default}, not {value!r}.")
        for item, example, item_kind in zip(value, examples, kinds, strict=True):
            self._check(name, item, example, item_kind)

    def _check_number(self, name: str, value: Any, is_whole: bool) -> None:
        usual = _COUNT if is_whole else _POSITIVE
        least, most = self.ranges.get(name, usual)
        kind = numbers.Integral if is_whole else numbers.Real
        is_number = isinstance(value, kind) and not isinstance(value, bool)
        if not is_number or not math.isfinite(value) or not least <= value <= most:
            noun = "a whole number" if is_whole else "a number"
            raise GtspError(f"{name} must be {noun} from {least:g} to {most:g}, not {value!r}.")
