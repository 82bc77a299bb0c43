"""Options that several commands share, and what goes to standard error."""

import codecs
import functools
import io
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from gtsp_bench.formats.options import Options
    from gtsp_bench.library.loader import Loader

Callback = TypeVar("Callback", bound=Callable[..., Any])

ARGUMENTS = "gtsp_bench.arguments"  # The key under which click's context keeps them as typed.

_TICK_S = 0.5
_STAND_INS = str.maketrans("\N{GREEK SMALL LETTER GAMMA}µ—±†‡", "gu-~*#")

FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

instances_dir_option = click.option(
    "--instances-dir",
    "folders",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of TSPLIB or GTSPLIB files, under their own names such as d198.tsp.",
)

_READING = {
    "cluster_column": ("NAME", "The column that groups a table's rows: one of each is visited."),
    "columns": ("A,B,...", "The columns with the coordinates, by title or by number."),
    "weight_column": ("NAME", "The column with the weights, in a list of pairs."),
    "metric": ("NAME", "euclidean, manhattan, chebyshev, haversine or a TSPLIB type."),
    "missing": ("VALUE", "The weight that means that there is no edge."),
    "table": ("KIND", "points, strokes, matrix or pairs, where the table does not show it."),
    "sheet": ("NAME", "The sheet of an .xlsx workbook."),
    "direction": ("WAY", "one-way or two-way: whether a listed pair may be travelled backwards."),
    "revisit": (None, "The route may pass a place again, as on roads."),
    "visit_cost": ("NAME", "The column with the cost of visiting each place."),
    "precedence": (
        "FILE",
        "A table of rules, with clusters or ids in the columns before and after.",
    ),
    "encoding": ("NAME", "That of the files, if it is no Unicode and not Windows-1252."),
    "ignore": ("NAME", "A column, section, key or row to pass over. May be repeated."),
}


def reading_options(*short: str) -> Callable[[Any], Any]:
    """The options on how to read an instance, which the command gets as one, `reading`."""

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def gathered(**arguments: Any) -> Any:
            from gtsp_bench.formats.options import Options

            reading = Options(**{name: arguments.pop(name) for name in ("clusters", *_READING)})
            return command(reading=reading, **arguments)

        for name, (metavar, text) in reversed(_READING.items()):
            kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
            kind["multiple"] = name == "ignore"
            click.option(f"--{name.replace('_', '-')}", default=None, help=text, **kind)(gathered)
        return click.option(
            *short,
            "--clusters",
            metavar="each|auto|N|FILE",
            help="Visit each vertex; or group them into n/5 or N clusters, or by a table of ids.",
        )(gathered)

    return decorate


def format_option(*styles: str) -> Callable[[Callback], Callback]:
    choices = click.Choice(styles or ("table", "csv", "json", "markdown", "latex"))
    return click.option(
        "--format", "style", type=choices, default=choices.choices[0], show_default=True
    )


def arguments() -> list[str]:
    return click.get_current_context().meta[ARGUMENTS]


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def note(message: str) -> None:
    """Print to standard error. On a terminal, any progress line is wiped first."""
    with suppress(OSError):  # A lost message must not cost the result.
        wipe = "\r\033[K" if on_terminal() else ""
        click.echo(wipe + message, err=True)


def open_loader(folders: tuple[Path, ...], reading: "Options | None" = None) -> "Loader":
    from gtsp_bench.library.loader import Loader

    return Loader(folders, note, reading)


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[], object]]:
    """Show a bar on a terminal, with a clock that runs on. Gives a function that counts a run."""
    if not on_terminal():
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
