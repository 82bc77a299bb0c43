"""A function that was passed as an object, in the form in which it travels to a worker."""

import dis
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from inspect import getmodule
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from gtsp_bench.bench.isolation.carried import digest_of
from gtsp_bench.bench.isolation.dependencies import digest_of_imports
from gtsp_bench.errors import GtspError


class _Pickler(cloudpickle.Pickler):
    """A pickler that notes the modules that the worker will have to import."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.modules: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            self.modules.update(_imported_by(value))
        elif (callable(value) or isinstance(value, ModuleType)) and (home := getmodule(value)):
            self.modules.add(home.__name__)
        return super().reducer_override(value)


def _imported_by(code: CodeType) -> Iterator[str]:
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield (module := instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"


@dataclass(frozen=True)
class PickledFunction:
    """Lambdas, closures and a notebook's functions travel whole; others are imported by name."""

    data: bytes = field(repr=False)
    search_path: tuple[str, ...]
    modules_digest: str

    @classmethod
    def of(cls, name: str, function: Callable[..., Any]) -> "PickledFunction":
        stream = io.BytesIO()
        pickler = _Pickler(stream)
        try:
            pickler.dump(function)
        except Exception as error:
            raise GtspError(
                f"{name} cannot be sent to a worker process ({error}). "
                "Let it refer only to values that can be pickled."
            ) from None
        search_path = tuple(str(Path(folder).absolute()) for folder in sys.path)
        return cls(stream.getvalue(), search_path, digest_of_imports(pickler.modules))

    @property
    def digest(self) -> str:
        return digest_of(self.data, self.modules_digest.encode())

    def load(self) -> Any:
        sys.path += [folder for folder in self.search_path if folder not in sys.path]
        return pickle.loads(self.data)
