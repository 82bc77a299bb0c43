"""A function that was passed as an object, in the form in which it travels to a worker."""

import inspect
import io
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from gtsp_bench.bench.isolation.carried import digest_of
from gtsp_bench.bench.isolation.dependencies import is_users_own
from gtsp_bench.errors import GtspError


class _Pickler(cloudpickle.Pickler):
    """A pickler that notes the files of the user's modules that the worker will have to import."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.files: set[Path] = set()

    def reducer_override(self, value: Any) -> Any:
        if callable(value) or isinstance(value, ModuleType):
            module = inspect.getmodule(value)
            file = getattr(module, "__file__", None)
            if file and module is not sys.modules["__main__"] and is_users_own(Path(file)):
                self.files.add(Path(file))
        return super().reducer_override(value)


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
        sources = [file.read_bytes() for file in sorted(pickler.files) if file.is_file()]
        search_path = tuple(str(Path(folder).absolute()) for folder in sys.path)
        return cls(stream.getvalue(), search_path, digest_of(*sources))

    @property
    def digest(self) -> str:
        return digest_of(self.data, self.modules_digest.encode())

    def load(self) -> Any:
        sys.path += [folder for folder in self.search_path if folder not in sys.path]
        return pickle.loads(self.data)
