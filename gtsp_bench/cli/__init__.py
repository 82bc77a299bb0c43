"""Options and printing. Commands import what they need when they run, which keeps --help quick."""

import atexit
import errno
import gc
import itertools
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from gtsp_bench import limits
from gtsp_bench.cli import benchmark, preparation, regress, solving
from gtsp_bench.cli.console import ARGUMENTS, note, tolerate_any_encoding
from gtsp_bench.errors import GtspError, GtspWarning
from gtsp_bench.files.protection import protecting_inputs
from gtsp_bench.resources import VERSION

# click would read GLNS's -output=tour.txt as -o utput=tour.txt.
_ONE_DASH = re.compile(r"-[A-Za-z][A-Za-z_-]{2,}(=.*)?")


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    text = message.for_command_line() if isinstance(message, GtspWarning) else message
    note(f"Warning: {text}")


class _Application(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGUMENTS] = list(args)
        for before, word in itertools.pairwise(["", *args]):
            if _ONE_DASH.fullmatch(word) and before not in ("--missing", "--start", "--end", "--"):
                raise click.UsageError(f"{word} is no option here. Long options have two dashes.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """Turn bad input into one message."""
        with warnings.catch_warnings(), _terminating_like_ctrl_c(), protecting_inputs():
            warnings.simplefilter("default", GtspWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except GtspError as error:
                raise click.ClickException(error.for_command_line()) from None
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or flushing at exit fails again.
                raise click.ClickException("There is no space left for the output.") from None
            except MemoryError:
                raise click.ClickException("There is not enough memory for this.") from None
            except KeyboardInterrupt:
                note("Interrupted.")
                with suppress(OSError, AttributeError):
                    sys.stdout.flush()
                os._exit(130)  # A kernel may still be running in a thread; do not wait for it.


@click.group(cls=_Application, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def main() -> None:
    """Solve and benchmark the Generalized Traveling Salesman Problem.

    \b
    A heuristic's errors:  gtsp-bench run --heuristic Ins_G --instances 10..217
    The paper's tables:    gtsp-bench tables
    A gate for CI:         gtsp-bench regress --config mine.toml --against main
    A tour for your file:  gtsp-bench solve points.csv
    """
    tolerate_any_encoding()
    limits.fit_address_space()
    # Importing Numba makes many lasting objects, and sweeping them is a good part of a short job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


for _command in (
    solving.solve,
    solving.check,
    solving.plot,
    benchmark.run,
    benchmark.report,
    benchmark.tables,
    regress.regress,
    preparation.heuristics,
    preparation.compile_kernels,
    preparation.instances,
    preparation.cluster,
    preparation.generate,
):
    main.add_command(_command)
