"""What `solve` gives back, and that neither the tour nor the input can be lost."""

import csv
import dataclasses
import errno
import json
import os
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, as_json, invoke, random_file, refusal, succeed

import gtsp_bench
from gtsp_bench.report.plots.tour import clusters_and_tour

BINS = """id;x (m);y (m);cluster;note
2;0;0;dock;=1+1
east;3,0;0;nuts;007
far;50;-50;nuts;
1;3;4;Tür;"a;b"
gate;0;4;exit;
door;9;9;exit;
"""
PACIFIC = "name,lat,lon\nSuva,-18,178\nApia,-14,-172\nAuckland,-37,175\n"
posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices")


@pytest.fixture(autouse=True)
def bins(offline):
    Path("bins.csv").write_text(BINS, encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        (("--start", "east", "--end", "cluster:exit"), "east", "gate"),
        (("--start", "nuts", "--end", "door"), "east", "door"),
        (("--start", "id:1", "--end", "dock"), "1", "2"),
        (("--start", "row:1", "--end", "3"), "2", "far"),
    ],
)
def test_ends_by_row_id_and_cluster(options, first, last):
    result = succeed("solve", "bins.csv", *options, "--format", "json")
    ids = json.loads(result.stdout)["ids"]
    assert (ids[0], ids[-1], result.stderr) == (first, last, "")
    assert "id:1; for the row, row:1" in refusal("solve", "bins.csv", "--start", 1)
    assert "Did you mean gate?" in refusal("solve", "bins.csv", "--start", "gaet")


@pytest.mark.parametrize(("options", "running"), [((), "14"), (("--end", "gate"), "10")])
def test_the_route_is_the_user_s_rows_and_reads_back(options, running):
    printed = succeed("solve", "bins.csv", "--start", "dock", *options, "-o", "route.csv").stdout
    assert f"Cost: {running} m" in printed
    assert "Clusters: dock, " in printed
    header, *rows = csv.reader(Path("route.csv").read_text("utf-8-sig").splitlines(), delimiter=";")
    assert header == [*BINS.splitlines()[0].split(";"), "route_vertex", "leg_cost", "running_cost"]
    assert {tuple(row[:5]) for row in rows} == {
        ("2", "0", "0", "dock", "'=1+1"),
        ("east", "3,0", "0", "nuts", "007"),
        ("1", "3", "4", "Tür", "a;b"),
        ("gate", "0", "4", "exit", ""),
    }
    assert (rows[0][0], rows[-1][-1]) == ("2", running)
    assert as_json("check", "bins.csv", "route.csv")["cost"] == int(running)
    assert as_json("solve", "bins.csv", "--initial", "route.csv")["cost"] == 14
    Path("bins.csv").write_text(BINS.replace("east", "west"), encoding="utf-8")
    assert "Has the input changed" in refusal("check", "bins.csv", "route.csv")


def test_a_route_of_strokes_or_of_a_matrix_reads_back_too():
    Path("s.csv").write_text("x1,y1,x2,y2\n0,0,10,0\n0,1,10,1\n")
    Path("m.csv").write_text("from,to,km\na,b,1\nb,c,2\nc,a,4\n")
    for name, cost in (("m.csv", 7), ("s.csv", 2)):
        piped = succeed("solve", name, "-o", "-")
        assert f"Cost: {cost}" in piped.stderr
        Path("r.csv").write_text(piped.stdout)
        assert as_json("check", name, "r.csv")["cost"] == cost
    assert {row["reversed"] for row in csv.DictReader(piped.stdout.splitlines())} == {
        "True",
        "False",
    }


def test_a_result_gives_the_same_as_a_dataframe_and_stays_plain_data():
    result = gtsp_bench.solve(gtsp_bench.read("bins.csv"), start="dock", end="gate")
    frame = result.to_frame()
    assert frame["x (m)"].tolist() == [0, 3, 3, 0]
    assert frame.note.tolist() == ["=1+1", "007", "a;b", ""]
    assert frame.running_cost.tolist() == [3, 7, 10, 10]
    assert json.loads(json.dumps(dataclasses.asdict(result))) == vars(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_date_line_is_crossed_the_short_way():
    Path("p.csv").write_text(PACIFIC)
    succeed("solve", "p.csv", "-o", "p.geojson")
    line, *stops = json.loads(Path("p.geojson").read_text())["features"]
    parts = line["geometry"]["coordinates"]
    assert len(parts) == 3
    assert all(np.ptp(np.array(part)[:, 0]) < 10 for part in parts)
    assert (stops[0]["geometry"]["coordinates"], stops[0]["properties"]["name"]) == (
        [178, -18],
        "Suva",
    )
    (axes,) = clusters_and_tour(gtsp_bench.read("p.csv"), [0, 1, 2]).axes
    assert axes.dataLim.width == 13


def test_the_picture_shows_the_start_the_direction_the_names_and_the_strokes():
    Path("s.csv").write_text("id,x1,y1,x2,y2\na,0,0,10,0\nb,0,5,10,5\n")
    (axes,) = clusters_and_tour(gtsp_bench.read("s.csv"), [0, 3]).axes
    drawn = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert drawn["Start"].tolist() == [[0, 0]]
    assert drawn["Stroke"][3:5].tolist() == [[10, 5], [0, 5]]
    assert drawn["Travel"][:2].tolist() == [[10, 0], [10, 5]]
    assert [text.get_text() for text in axes.texts] == [""] * 4 + ["1. a", "2. b"]
    succeed("solve", "s.csv", "-o", "s.svg")
    assert "<svg" in Path("s.svg").read_text()


def test_a_tour_that_needs_a_missing_edge_is_not_called_valid():
    Path("m.csv").write_text("from,to,km\na,b,1\nb,c,2\n")
    assert "No tour exists" in refusal("solve", "m.csv", "-o", "r.csv")
    assert not Path("r.csv").exists()
    assert "Tour:" not in invoke("solve", "m.csv").output
    answer = invoke("solve", "m.csv", "--format", "json")
    assert (answer.exit_code, json.loads(answer.stdout)["feasible"]) == (1, False)
    Path("t.json").write_text(answer.stdout)
    assert invoke("run", "--heuristic", "NN", "--instances", "m.csv").exit_code == 1
    assert as_json("solve", "m.csv", "--open")["feasible"] is True
    checked = invoke("check", "m.csv", "t.json")
    assert (checked.exit_code, "valid" in checked.output) == (1, False)


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("bins.csv", "is an input"),
        ("link.csv", "is an input"),
        ("bins.csv/route.csv", "Not a directory"),
        ("route.xlsx", "written as .csv"),
        ("loop.csv", "symbolic links"),
    ],
)
def test_a_bad_output_is_found_before_searching(output, message, monkeypatch):
    os.link("bins.csv", "link.csv")
    Path("loop.csv").symlink_to("loop.csv")
    monkeypatch.setattr("gtsp_bench.solver.solve.solve", None)
    assert message in refusal("solve", "bins.csv", "-o", output)
    assert "is an input" in refusal("cluster", "bins.csv", "-o", "link.csv")
    assert Path("bins.csv").read_text(encoding="utf-8") == BINS


@posix_only
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full", "2>/dev/full >/dev/full", "| true"])
def test_the_tour_is_written_whatever_becomes_of_standard_output(redirection):
    command = f"PYTHONIOENCODING=ascii {' '.join(COMMAND)} solve bins.csv -o t.json {redirection}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    assert json.loads(Path("t.json").read_text())["cost"] == 14


@posix_only
def test_a_log_is_appended_to_and_a_replaced_file_keeps_its_mode():
    Path("log").write_text("earlier\n")
    subprocess.run(
        f"{' '.join(COMMAND)} solve bins.csv -o /dev/stdout >> log", shell=True, check=True
    )
    log = Path("log").read_text(encoding="utf-8")
    assert log.startswith("earlier\nNAME")
    assert "Cost: 14" in log
    Path("log").chmod(0o640)
    succeed("solve", "bins.csv", "-o", "log")
    assert Path("log").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_and_sigterm_return_the_best_tour_so_far(how):
    script = (
        "import sys; from gtsp_bench.cli import main, solving\n"
        "sys.stderr.isatty = lambda: True\n"
        "solving._show_progress = lambda *_: print('searching', file=sys.stderr, flush=True)\n"
        "main()"
    )
    path = random_file(1000)
    command = [sys.executable, "-c", script, "solve", path, "--time-limit", "600", "-o", "t"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("searching" in line for line in process.stderr)
        process.send_signal(how)
        assert "Interrupted" in process.communicate(timeout=60)[1]
    assert process.returncode == 0
    assert as_json("check", path, "t")["cost"] < gtsp_bench.run(gtsp_bench.read(path), "NN").cost


@pytest.mark.parametrize(
    "route",
    [
        "2\neast\n1\ngate\n",
        "My order\r\n\r\nid\r\n2\r\nEast\r\n1\r\ngate\r\n2\r\n",
        "2, east, 1, gate",
        '["2", "east", "1", "gate"]',
        "Monday\nnote;id\nfirst;2\n;east\n;1\nlast;gate\n",
        "Route Vertex\n1\n2\n4\n5\n",
    ],
)
def test_a_route_may_be_a_list_or_a_table_of_ids(route):
    Path("route").write_text(route)
    assert as_json("check", "bins.csv", "route")["tour"] == [1, 2, 4, 5]
    Path("route").write_text(route.replace("gate", "gaet").replace("5", "3"))
    assert re.search("Did you mean gate|more than once", refusal("check", "bins.csv", "route"))


def test_an_id_serves_every_cluster_that_it_is_in():
    Path("p.csv").write_text("id,x,y,cluster\nh,0,0,h\nA,5,0,a\nA,5,0,b\nB,5,12,a\n")
    for route, cost in (("h A", 10), ("h A A", 10), ("h A B", 30)):
        Path("route").write_text(route)
        assert as_json("check", "p.csv", "route")["cost"] == cost
    Path("route").write_text("id\nhome\nA\nB")
    assert "no place 'home'" in refusal("check", "p.csv", "route")


def test_a_path_stays_one_when_reversed_and_wrong_costs_are_pointed_out():
    succeed("solve", "bins.csv", "--start", "dock", "--end", "gate", "-o", "r.csv")
    header, *rows = Path("r.csv").read_text("utf-8-sig").splitlines()
    Path("r.csv").write_text("\n".join([header, *rows[::-1]]), "utf-8")
    assert "Cost: 10 m" in succeed("check", "bins.csv", "r.csv").stdout
    Path("r.csv").write_text("\n".join([header, rows[1], rows[0], *rows[2:]]), "utf-8")
    assert "states a cost of 10, but" in succeed("check", "bins.csv", "r.csv").stderr
    assert "does not begin" in refusal("check", "bins.csv", "r.csv", "--start", "dock")


@posix_only
def test_a_failed_write_leaves_the_old_file_whole_and_a_new_one_has_its_owner(monkeypatch):
    def on_a_full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("t.json").write_text("old")
    os.link("t.json", "twin.json")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", on_a_full_disk)
        assert "No space" in refusal("solve", "bins.csv", "-o", "t.json")
    assert Path("t.json").read_text() == "old"
    owner = 1234 if os.geteuid() == 0 else os.geteuid()  # Only root can give a file away.
    os.chown("t.json", owner, -1)
    succeed("solve", "bins.csv", "-o", "t.json")
    assert (Path("t.json").stat().st_uid, list(Path().glob(".*.part"))) == (owner, [])


def test_a_long_option_with_one_dash_is_refused():
    assert "two dashes" in refusal("solve", "bins.csv", "-output=tour.txt")
    assert not list(Path().glob("*tour.txt"))


def test_cluster_writes_a_table_s_own_rows_with_their_clusters():
    rows = [f"p{k};{k * k % 37},5;{k % 7};007" for k in range(20)]
    Path("points.csv").write_text("\n".join(["id;x;y;zip", *rows]))
    succeed("cluster", "points.csv", "-o", "grouped.csv")
    header, *written = Path("grouped.csv").read_text().splitlines()
    assert (header, [line.rpartition(";")[0] for line in written]) == ("id;x;y;zip;cluster", rows)
    copy, direct = gtsp_bench.read("grouped.csv"), gtsp_bench.read("points.csv", clusters="auto")
    assert sorted(map(list, copy.clusters)) == sorted(map(list, direct.clusters))
