"""Options that several commands share, and what goes to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from gtsp_bench.library.store import Store

Command = TypeVar("Command", bound=Callable[..., Any])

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
