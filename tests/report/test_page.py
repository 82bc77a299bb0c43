"""report.html, as text and in Chromium."""

import base64
import html
import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from support import RACE, random_file, record, stored, succeed, traced

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
ODD = "</script><script>document.title='run'</script><img src=//x>{{7*7}}"

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")


def page_of(runs):
    succeed("report", stored("out", runs))
    return Path("out/report.html").read_text(encoding="utf-8")


def odd_page():
    runs = [*RACE, traced(ODD, "x", [[3, 130]]), traced("b", "x", [[3, 109]])]
    return page_of([*runs, replace(record("b", ODD, 100), status="failed", cost=None, message=ODD)])


def chromium(page, *options):
    Path("shown.html").write_text(page, encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [CHROMIUM, "--headless", "--no-sandbox", "--user-data-dir=profile", *offline]
    address = Path("shown.html").absolute().as_uri()
    return subprocess.run([*command, *options, address], capture_output=True, timeout=120).stdout


def found_by(script, page):
    """What a script puts into `found`, once the page has loaded at the width of a phone."""
    probe = f"""<script>addEventListener("load", async () => {{
        document.documentElement.style.width = "360px";
        const found = {{}};
        {script}
        document.body.textContent = JSON.stringify(found);
    }})</script>"""
    shown = chromium(page + probe, "--dump-dom", "--virtual-time-budget=2000").decode()
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", shown)[1]))


@pytest.mark.slow
def test_the_page_refers_to_nothing_outside_and_users_text_stays_text():
    text = odd_page()
    assert ODD not in text
    assert ODD in html.unescape(text)
    addresses = re.findall(r'(?:src|href)="(.*?)"', text)
    sections = [address[1:] for address in addresses if not address.startswith("data:")]
    assert sections == re.findall('<h2 id="(.*?)"', text)


@pytest.mark.slow
def test_the_top_says_who_won_how_it_was_run_and_against_what_and_all_can_be_saved():
    arguments = ["run", "--heuristic", "NN,2o_G", "--instances", random_file(60), "--out", "out"]
    succeed(*arguments)
    succeed("report", "out")
    text = Path("out/report.html").read_text(encoding="utf-8")
    top = html.unescape(text[text.index("<h1>") : text.index("<h2")])
    assert re.search(r"2o_G ranks first.* [\d.]+% shorter than those of NN", top)
    assert " ".join(["gtsp-bench", *map(str, arguments)]) in top
    assert "against the shortest tour of this experiment" in top
    saved = dict(re.findall(r'download="(.*?)" href="data:.*?base64,(.*?)"', text))
    for name in ("table.tex", "table.csv", "field.tex", "ranking.csv"):
        assert base64.b64decode(saved[name]) == Path("out", name).read_bytes()
    assert b"<svg" in base64.b64decode(saved["critical_difference.svg"])


@pytest.mark.slow
def test_the_page_names_the_version_that_made_the_runs_and_has_no_time_plots_under_one_limit():
    runs = [traced("a", name, [[1, 101]]) for name in "xy"]
    text = page_of([replace(run, versions={"gtsp_bench": "0.0.7"}) for run in runs])
    assert "gtsp-bench 0.0.7" in text
    assert "x, y share the first rank" in text
    assert 'alt="Targets reached"' in text
    assert 'alt="Time against m"' not in text
    assert Path("out/time_against_m.png").exists()


@pytest.mark.slow
@needs_chromium
def test_sorting_choosing_and_scrolling():
    script = """
        const table = [...document.querySelectorAll("table")].find((each) => each.tFoot);
        const column = () => [...table.tBodies[0].rows].map((row) => row.cells[1].textContent);
        const sorted = () => (table.querySelectorAll("button")[1].click(), column());
        const lines = () => [...document.querySelectorAll("#curves polyline")];
        Object.assign(found, { up: sorted(), down: sorted(), title: document.title });
        found.options = [...instance.options].map((option) => option.text);
        instance.value = "a";
        instance.dispatchEvent(new Event("change"));
        found.dashes = lines().map((line) => line.getAttribute("stroke-dasharray"));
        instance.value = "b";  // As after Back, which restores it without an event.
        dispatchEvent(new Event("pageshow"));
        await new Promise((resolve) => setTimeout(resolve, 50));
        Object.assign(found, { lines: lines().length, absent: absent.textContent });
        found.saved = decodeURIComponent(document.getElementById("save-curves").href);
        found.width = document.body.scrollWidth;
        found.verdict = verdict.getBoundingClientRect().bottom;
        const left = () => table.tBodies[0].rows[0].cells[0].getBoundingClientRect().left;
        const before = left();
        table.parentNode.scrollLeft = 200;
        Object.assign(found, { scrolled: table.parentNode.scrollLeft, moved: left() - before });
        const pairs = [...document.querySelectorAll("body > .scroll > .two-keys")].at(-1);
        pairs.parentNode.scrollLeft = 300;
        const [first, second] = [...pairs.rows[2].cells].map((td) => td.getBoundingClientRect());
        found.second = [pairs.parentNode.scrollLeft, second.left - first.right];
    """
    found = found_by(script, odd_page())
    assert [cell.split(".")[0] for cell in found["up"]] == ["2", "9", "30"]
    assert found["down"] == found["up"][::-1]
    assert found["title"] == "GTSP benchmark report"
    assert ODD in found["options"]
    assert len(set(found["dashes"])) == 2
    assert (found["lines"], found["absent"]) == (1, f"Failed here: {ODD}.")
    assert "<polyline" in found["saved"]
    assert ">b</text>" in found["saved"]
    assert found["second"] == pytest.approx([300, 0], abs=1)
    assert found["width"] <= 360
    assert found["verdict"] < 400
    assert (found["scrolled"], found["moved"]) == (200, 0)


@pytest.mark.slow
@needs_chromium
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_printing_loses_no_row_or_column():
    runs = [record(f"row{i}", f"h{k}", 100_000 + 100 * i + k) for i in range(90) for k in range(5)]
    chromium(page_of(runs), "--print-to-pdf=printed.pdf")
    words = subprocess.check_output(["pdftotext", "printed.pdf", "-"], text=True).split()
    assert {str(run.cost) for run in runs} <= set(words)
    boxes = subprocess.check_output(["pdftotext", "-bbox", "printed.pdf", "-"], text=True)
    heights = re.findall(r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)">100\d\d\d<', boxes)
    assert min(float(bottom) - float(top) for top, bottom in heights) > 7  # In points.
