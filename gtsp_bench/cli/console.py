"""Options that several commands share, and what goes to standard error."""

import codecs
import io
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from gtsp_bench.library.store import Store

Command = TypeVar("Command", bound=Callable[..., Any])

_TICK_S = 0.5
_STAND_INS = str.maketrans("\N{GREEK SMALL LETTER GAMMA}µ—±", "gu-~")

FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

instances_dir_option = click.option(
    "--instances-dir",
    "folders",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder to look in for TSPLIB and GTSPLIB files.",
)


def format_option(*styles: str) -> Callable[[Command], Command]:
    choices = click.Choice(styles or ("table", "csv", "json", "markdown", "latex"))
    return click.option(
        "--format", "style", type=choices, default=choices.choices[0], show_default=True
    )


def note(message: str) -> None:
    """On a terminal, it first wipes any progress line."""
    click.echo(("\r\033[K" if sys.stderr.isatty() else "") + message, err=True)


def open_store(folders: tuple[Path, ...]) -> "Store":
    from gtsp_bench.library.store import Store

    return Store(folders, note)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from gtsp_bench.kernels.jit import on_first_compilation

    with on_first_compilation(lambda: note("Compiling kernels; they are cached for next time...")):
        yield


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[], object]]:
    """On a terminal. Its clock runs on during a long run. Gives the function that counts one."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from tqdm import tqdm

    done = threading.Event()
    with tqdm(total=total, unit="run", leave=False) as bar:

        def tick() -> None:
            while not done.wait(_TICK_S):
                bar.refresh()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield bar.update
        finally:
            done.set()
            ticker.join()


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_STAND_INS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def tolerate_any_encoding() -> None:
    """Print what the terminal's encoding lacks as a look-alike or an escape, and do not crash."""
    codecs.register_error("gtsp_bench", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gtsp_bench")
