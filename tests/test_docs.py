"""Every example of the README and the manual, run as written in a copy of what they refer to."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT, as_json, succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def run_in_shell(script, instances):
    """This environment stands for `pip install`, and `make` only says what it would do."""
    prelude = 'pip() { :; }\nmake() { command make -n -C "$ROOT" "$@"; }\n'
    variables = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GTSP_BENCH_INSTANCES": str(instances),
        "ROOT": str(ROOT),
    }
    with subprocess.Popen(
        ["bash", "-ec", prelude + script], env=variables, start_new_session=True
    ) as shell:
        try:
            assert shell.wait(timeout=600) == 0, script
        finally:
            with suppress(ProcessLookupError):  # What it left in the background.
                os.killpg(shell.pid, signal.SIGKILL)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="The examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda p: p.stem
)
def test_the_examples_run(page, tsplib, monkeypatch):
    monkeypatch.setenv("GTSP_BENCH_INSTANCES", str(tsplib))
    for folder in ("instances/examples", "scripts"):
        shutil.copytree(ROOT / folder, folder)
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            run_in_shell(text, tsplib)
        elif language == "python" and not re.match(r"# \w+\.py\n", text):
            exec(text, {})
        elif language in ("toml", "python"):  # Its first line names it, for a later command.
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif language == "c":
            assert text == Path("scripts/example_program.c").read_text()
            if not shutil.which("cc"):
                pytest.skip("The rest of the page needs cc on the PATH")
        elif language == "latex":
            Path("paper.tex").write_text(text)
            if not shutil.which("pdflatex"):
                pytest.skip("The rest of the page needs pdflatex on the PATH")
            log = subprocess.check_output(["pdflatex", "-interaction=nonstopmode", "paper"])
            assert not re.search(rb"Overfull|too large", log)
        elif language == "csv":
            Path("table.csv").write_text(text)
            assert as_json("solve", "table.csv")["feasible"]
        else:
            assert language in ("text", "mermaid", "yaml"), (
                "An example needs a language, or it would go untested."
            )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, target


def test_the_readme_shows_what_solve_prints():
    text = PAGES[0].read_text("utf-8")
    shown = re.search(r"```text\n(Instance: .*?)```", text, re.DOTALL)[1].splitlines()
    printed = succeed("solve", EXAMPLES / "warehouse.csv", "--start", "dock").stdout.splitlines()
    assert {line for line in shown if not line.startswith("Time")} < set(printed)
