"""Paths as users type them, and errors that name them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gtsp_bench.errors import GtspError

STANDARD_STREAM = Path("-")
IMAGES = (".png", ".svg", ".pdf")


@contextmanager
def prefix_errors(source: object) -> Iterator[None]:
    """Put a file's name before the errors raised inside."""
    try:
        yield
    except GtspError as error:
        raise error.about(source) from None
    except OSError as error:
        raise GtspError(f"{source}: {error.strerror or error}.") from None


def is_file(text: str) -> bool:
    """A pipe counts too."""
    return os.path.exists(text) and not os.path.isdir(text)
