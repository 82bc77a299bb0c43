"""What a file states is kept, what is not used gets a warning, and each piece of advice works."""

import datetime
import json
import pickle
import re
import shlex
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from scipy.sparse import csr_array
from support import COMMAND, as_json, invoke, random_file, refusal, succeed

import gtsp_bench

WEIGHTS = [[0, 3, 9, 8], [4, 0, 2, 9], [9, 7, 0, 1], [5, 9, 6, 0]]  # The best tour costs 11.
NAMES = ["pier", "mill", "barn", "inn"]
PLACES = [(59.43, 24.74), (59.44, 24.79), (59.41, 24.8), (59.4, 24.71)]


def file(text, name="input"):
    if not isinstance(text, str | bytes):
        text = json.dumps(text)
    Path(name).write_bytes(text.encode() if isinstance(text, str) else text)
    return name


def quiet_cost(text, *options):
    done = succeed("solve", file(text), *options, "--format", "json")
    assert done.stderr == ""
    return json.loads(done.stdout)["cost"]


def cells(cell):
    return [[cell(weight) for weight in row] for row in WEIGHTS]


def printed_by_r(labels):
    rows = [" ".join(map(str, [label, *row])) for label, row in zip(labels, WEIGHTS, strict=True)]
    return "\n".join(["   " + " ".join(labels).replace(",]", "]").replace("[", "[,"), *rows])


KEYED = {a: dict(zip(NAMES, row, strict=True)) for a, row in zip(NAMES, WEIGHTS, strict=True)}
WITH_VALUES = [{"elements": row} for row in cells(lambda w: {"time": {"value": w}, "status": "OK"})]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ({"result": {"car": {"times": WEIGHTS, "lengths": cells(str)}}}, "--weight-column times"),
        (KEYED, ""),
        ({"km": {a: {b: w for b, w in row.items() if w} for a, row in KEYED.items()}}, ""),
        (cells(lambda w: {"secs": w, "metres": 1, "to_index": 0}), "--weight-column secs"),
        ({"rows": WITH_VALUES, "status": "OK"}, ""),
        (printed_by_r(["501", "77", "812", "9"]), ""),
        (printed_by_r(["[1,]", "[2,]", "[3,]", "[4,]"]), ""),
        ("\n".join(",".join(row) for row in cells(lambda w: f"{w} km")), ""),
        (struct.pack("<27i", 4, 4, 0, 1, 0, 1, 1, 1, 2, 1, 3, *np.ravel(WEIGHTS)), ""),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_matrix_however_it_is_held(text, options):
    assert quiet_cost(text, *options.split()) == 11


@pytest.mark.parametrize(
    ("text", "options", "cost"),
    [
        ("u,v,oneway,time\na,b,no,40\nb,a,no,95\n", "--revisit", 135),
        ("u,v,oneway,time\na,b,no,40\nb,a,yes,95\n", "--revisit", 80),
        ("from,to,Directed,km\na,b,1,1\nb,c,1,1\na,c,1,1\nc,a,1,9\n", "", 11),
        ("from,to,km,oneway,junction\na,b,1,,circular\nb,a,9,yes,\n", "--revisit", 10),
        ("from,to,m\na,b,2147483646\nb,c,1\n", "--revisit", 2 * 2147483647),
        ("x,y\n0mm,0 mm\n3mm,4.0mm\n", "", 10),
        ("x,y,marker-color\n0,0,red\n0,1,red\n1,1,blue\n1,0,blue\n", "", 4),
    ],
)
def test_what_a_table_states(text, options, cost):
    assert quiet_cost(text, *options.split()) == cost


def geojson(system, points):
    features = [{"type": "Point", "coordinates": point} for point in points]
    return {"type": "FeatureCollection", "crs": {"name": system}, "features": features}


def test_a_declared_coordinate_system_is_obeyed():
    degrees = quiet_cost(geojson("https://example.org/def/crs/EPSG/0/4326", [[0, 60], [1, 60]]))
    north = 6378137 * np.log(np.tan(np.radians(75)))
    points = [[0, north], [6378137 * np.pi / 180, north]]
    assert quiet_cost(geojson("urn:ogc:def:crs:EPSG::3857", points)) == pytest.approx(degrees)
    assert quiet_cost(geojson("EPSG:32633", [[0, 0], [3, 4]])) == 10


def test_a_waypoint_s_own_name_in_its_declared_encoding():
    point = (
        "<wpt lat='{0}' lon='2'><name>Щит{0}</name><extensions><name>x</name></extensions></wpt>"
    )
    text = f"<?xml version='1.0' encoding='koi8-r'?><gpx>{point.format(1)}{point.format(2)}</gpx>"
    assert gtsp_bench.read(file(text.encode("koi8-r"))).ids == ("Щит1", "Щит2")
    assert "in x-elvish" in refusal("solve", file(text.replace("koi8-r", "x-elvish")))


LINK = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"
POINT = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
DOUBTFUL = [
    ({"matrix": WEIGHTS, "demands": [0, 1, 1, 2]}, "demands"),
    ({"distances": WEIGHTS, "windows": [[0, 5], [1, 6]]}, "distances"),
    (f"<kml>{POINT}{LINK}</kml>", "more.kml"),
    ("from,to,km,dir\na,b,1,N\nb,c,1,B\nc,a,1,B\n", "dir is 'N'"),
    ("from,to,km,oneway\na,b,1,alternating\nb,c,1,no\nc,a,1,no\n", "Line 2"),
    ("name,lat,lon\nA,-33.8,151.2\nB,-33.9,151.1\nLost,0,0\n", "Lost"),
    ({"durations": cells(lambda w: w if w != 9 else -7)}, "negative"),
    ({"durations": cells(lambda w: 0)}, "Every distance or time is 0"),
    ({"durations": WEIGHTS[:3]}, "square"),
    (geojson("EPSG:2263", [[0, 0], [3, 4]]), "EPSG:2263 is unknown"),
    ("x,y\n0mm,0mm\n3in,4mm\n", "both mm and in"),
    ("id,1 N 2 W,3 N 4 W,Yard\n1 N 2 W,0,1,1\n3 N 4 W,1,0,1\nYd,1,1,0", "Yard"),
]


@pytest.mark.parametrize(("text", "says"), DOUBTFUL, ids=[says for _, says in DOUBTFUL])
def test_a_doubt_is_named_and_each_option_that_it_offers_settles_it(text, says):
    said = invoke("solve", file(text)).stderr
    assert says in said
    for option in re.findall(r"--(?:direction \S+-way|metric \w+|missing=-?\d+)", said):
        assert not succeed("solve", "input", *shlex.split(option)).stderr


def test_stops_on_roads_keep_their_columns_and_coordinates():
    roads = file("from,to,m\npier,x,4\nx,mill,2\nx,barn,3\n")
    rows = [
        f"{name},tel{k},{a},{b}"
        for k, (name, (a, b)) in enumerate(zip(NAMES[:3], PLACES[:3], strict=True))
    ]
    arguments = [roads, "--revisit", "--clusters", "stops.csv"]
    file("id\npier\nmill\nbarn", "stops.csv")
    assert "latitude and longitude" in refusal("solve", *arguments, "-o", "r.gpx")
    file("\n".join(["id,phone,lat,lon", *rows[::-1]]), "stops.csv")
    for name in ("r.csv", "r.gpx", "r.geojson"):
        succeed("solve", *arguments, "-o", name)
        assert as_json("check", *arguments, name)["cost"] == 18
    assert rows[1] in Path("r.csv").read_text()
    assert 'lat="59.44" lon="24.79"' in Path("r.gpx").read_text()


def test_a_routing_service_s_reply_can_be_mapped():
    sources = [{"name": "", "location": [east, north]} for north, east in PLACES]
    reply = {"code": "Ok", "durations": WEIGHTS, "sources": sources, "destinations": sources}
    assert quiet_cost(reply, "-o", "r.gpx") == 11
    assert 'lat="59.43" lon="24.74"' in Path("r.gpx").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [("0 3 1 2", ""), ("4\n0 3 1 2", ""), ("27.5 1 4 2 3", "states a cost of 27.5")],
)
def test_other_programs_tours(text, words):
    done = succeed("check", file("x,y\n0,0\n1,0\n1,1\n0,1"), file(text, "t"), "--format", "json")
    assert json.loads(done.stdout)["tour"] == [1, 4, 2, 3]
    assert words in done.stderr if words else not done.stderr


@pytest.mark.parametrize(
    "options",
    [
        {"clusters": {"a": [1], "b": [2]}},
        {"precedence": [(1, 2)]},
        {"start": 2},
    ],
)
def test_a_number_that_could_be_an_id_gets_one_refusal_everywhere(options):
    roads = file("from,to,m\n1,2,5\n2,3,5\n3,4,5\n")
    start = options.pop("start", None)
    with pytest.raises(gtsp_bench.GtspError, match=r"id:\d"):
        gtsp_bench.solve(gtsp_bench.read(roads, revisit=True, **options), start=start)
    instance = gtsp_bench.read(roads, revisit=True, clusters={"a": ["id:1"], "b": ["id:2"]})
    assert gtsp_bench.solve(instance).places == ["1", "2"]


def test_places_index_the_caller_s_own_matrix():
    instance = gtsp_bench.from_matrix(WEIGHTS, [[3], [1]], revisit=True)
    result = gtsp_bench.solve(instance)
    assert (result.tour, result.places) == ([1, 0], [3, 1])
    assert result.to_frame()["place"].tolist() == [3, 1]


def test_python_s_messages_name_keywords():
    with pytest.raises(gtsp_bench.GtspError, match=r"say revisit=True\.$"):
        gtsp_bench.from_matrix(WEIGHTS, {"a": [0], "b": [1]})
    with pytest.raises(gtsp_bench.GtspError, match="say missing=-1;") as caught:
        gtsp_bench.from_matrix([[0, -1], [1, 0]], "each")
    assert pickle.loads(pickle.dumps(caught.value)).options[0] == ("missing", -1)


def test_repeated_sparse_entries_add_up_and_rounding_is_told():
    repeated = csr_array(([2, 3, 1], [1, 1, 0], [0, 2, 3]), shape=(2, 2))
    assert gtsp_bench.from_matrix(repeated, "each").cost([0, 1]) == 6
    np.save("w.npy", (np.array(WEIGHTS) + 2**54) * (1 - np.eye(4, dtype=int)))
    assert "rounded" in invoke("solve", "w.npy").stderr


def test_a_workbook_is_read_as_it_looks():
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y"])
    book.active.append([datetime.time(9, 5), 0, 0])
    book.active["A2"].number_format = "h:mm"
    book.active.append(["dock_x000D_", 3, 4])
    hidden = book.create_sheet("Lookup")
    hidden.append([1, 2])
    hidden.sheet_state = "veryHidden"
    book.save("b.xlsx")
    assert gtsp_bench.read("b.xlsx").ids == ("9:05", "dock")


def test_best_known_values_by_other_titles_and_endings():
    table = file("Instance;Best known\npoints30_0.gtsp;4001\nmisspelt;7\nblank;\n", "best.csv")
    arguments = ["run", "--heuristic", "NN", "--instances", random_file(30), "--best-known", table]
    assert as_json(*arguments)[0]["best_known"] == 4001
    assert re.search("(?s)no number for blank.*here: misspelt", succeed(*arguments).stderr)


def test_cluster_keeps_its_inputs_and_the_costs_of_visits():
    points = file("x,y,cluster,fee\n0,0,a,7\n3,4,b,1\n9,4,b,0\n3,9,c,30\n")
    rules = file("before,after\na,b\n", "rules.csv")
    arguments = ["cluster", points, "--cluster-column", "cluster"]
    assert "is an input" in refusal(
        *arguments, "--ignore", "fee", "--precedence", rules, "-o", rules
    )
    succeed(*arguments, "--visit-cost", "fee", "-o", "out.gtsp")
    assert as_json("solve", "out.gtsp", "--open")["cost"] == 48


def test_a_picture_of_space_says_so_and_is_valid_with_any_id():
    succeed("solve", file("id,x,y,z\na\x01,0,0,0\nb,1,2,3\n"), "-o", "r.svg")
    ElementTree.parse("r.svg")
    assert "projection" in Path("r.svg").read_text()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v is enforced only on Linux")
@pytest.mark.parametrize("megabytes", [250, 450, 720])
def test_under_a_tight_ulimit_solve_runs_or_refuses(megabytes):
    command = shlex.join([*COMMAND, "solve", str(random_file(2000)), "--iterations", "9"])
    script = f"ulimit -v {1024 * megabytes}; {command}"
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 or "Error: ulimit -v" in done.stderr, done.stderr
