"""The help of every command, as it was last read. GTSP_BENCH_UPDATE_HELP=1 writes it anew."""

import os

import click
from support import ROOT

from gtsp_bench.cli import main

SNAPSHOT = ROOT / "tests" / "data" / "help.txt"


def pages(command, name, parent=None):
    context = command.context_class(
        command, parent, name, terminal_width=100, **command.context_settings
    )
    yield command.get_help(context)
    if isinstance(command, click.Group):
        for each in command.list_commands(context):
            yield from pages(command.commands[each], each, context)


def test_the_help_is_as_it_was_last_read():
    text = "\n\n".join(pages(main, "gtsp-bench")) + "\n"
    if os.environ.get("GTSP_BENCH_UPDATE_HELP"):
        SNAPSHOT.write_text(text, encoding="utf-8")
    assert text.split() == SNAPSHOT.read_text(encoding="utf-8").split()
