"""Reading instances: every layout, files as people save them, and refusals."""

import gzip
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from brute_force import instances
from hypothesis import given, settings
from hypothesis import strategies as st
from support import COMMAND, DATA, EXAMPLES, as_json, needs_data

import gtsp_bench
from gtsp_bench import GtspError, limits
from gtsp_bench.formats.tsplib.instances import render_gtsp
from gtsp_bench.formats.tsplib.matrices import LAYOUTS

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no clusters|specifies whole weights)")

GTSP, TSP, CSV = (
    (EXAMPLES / name).read_text() for name in ("4oneway9.gtsp", "drill24.tsp", "warehouse.csv")
)
MATRIX = "0 1 2\n3 0 4\n5 6 0\n"
WEIGHTS = ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n"
PAIRS = "from,to,km\na,b,1\nb,c,2.5\nc,a,3\n"
STROKES = "id,x1,y1,x2,y2\na,0,0,1,1\nb,2,2,3,5\n"
SIMPLE = f"N: 3\nM: 2\n1 1 3\n2 2\n{MATRIX}"


def read(content, **options):
    path = Path("input.dat")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return gtsp_bench.read(path, **options)


def contents(instance):
    return instance.matrix().tolist(), [members.tolist() for members in instance.clusters]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("per_line", [1, 3, 100])
def test_every_matrix_layout_however_it_wraps(layout, per_line):
    full = [[0 if i == j else 10 * min(i, j) + max(i, j) for j in range(5)] for i in range(5)]
    pairs = [(i, j) if "COL" not in layout else (j, i) for i in range(5) for j in range(5)]
    values = [
        str(full[i][j])
        for i, j in pairs
        if layout == "FULL_MATRIX"
        or ("DIAG" in layout if i == j else (i < j) == ("UPPER" in layout))
    ]
    body = "\n".join(" ".join(values[i : i + per_line]) for i in range(0, len(values), per_line))
    header = f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}"
    assert read(f"{header}\nEDGE_WEIGHT_SECTION\n{body}").matrix().tolist() == full


@pytest.mark.parametrize(
    ("metric", "point", "weight"),
    [
        ("EUC_2D", "15 20.5", 25),
        ("EUC_2D", "0 12.5", 13),
        ("CEIL_2D", "15 20.5", 26),
        ("MAN_2D", "15 -20.5", 36),
        ("MAX_2D", "15 -20.5", 21),
        ("ATT", "30 40", 16),
        ("EUC_3D", "20 30 60", 70),
        ("MAN_3D", "20 -30 60", 110),
        ("MAX_3D", "20 30 -60", 60),
        ("GEO", "0 1.30", 167),
        ("GEOM", "0 1.5", 166986),
    ],
)
def test_every_weight_type(metric, point, weight):
    origin = "0 0 0" if "3D" in metric else "0 0"
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n2 {point}\n1 {origin}\n"
    assert read(text).matrix().tolist() == [[0, weight], [weight, 0]]


@pytest.mark.parametrize(
    "text", [SIMPLE, f"N: 3\nM: 2\nSymmetric: false\nTriangle: false\n2 1 3\n1 2\n{MATRIX}"]
)
def test_the_simple_formats(text):
    assert contents(read(text)) == ([[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 2], [1]])


def test_symmetry_is_read_from_the_weights():
    assert not read(GTSP.replace("AGTSP", "GTSP")).is_symmetric
    assert read(TSP.replace("TYPE : TSP", "TYPE : ATSP")).is_symmetric


def test_csv_distances_are_unrounded():
    instance = read("Name,X (m),Y (m),Group\na,0,0,p\nb,0.3,0.4,q\nc,9,9,p\n")
    assert (instance.cost([0, 1]), instance.ids, instance.m) == (1.0, ("a", "b", "c"), 2)
    on_earth = read("lon,lat,cluster\n170,0,a\n-170,0,b\n")
    assert on_earth.cost([0, 1]) == pytest.approx(2 * 2_223_902, abs=2)


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t").replace(",", "\t"),
    "lower case": str.lower,
    "upper case": str.upper,
    "no colons": lambda text: text.replace(":", " "),
    "colons everywhere": lambda text: text.replace("SECTION", "SECTION :"),
    "no EOF": lambda text: text.replace("EOF", "").rstrip(),
    "text after EOF": lambda text: text.replace("EOF", "EOF\nDIMENSION : 1\nthanks"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("text", [GTSP, TSP, CSV, SIMPLE], ids=["gtsp", "tsp", "csv", "simple"])
@pytest.mark.parametrize("change", RESAVED)
def test_resaved_files_read_as_the_clean_one(text, change):
    assert contents(read(RESAVED[change](text))) == contents(read(text))


def test_a_european_spreadsheet():
    text = "Lager München;;;\n;;;\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\n"
    instance = read(text.replace("dock", "Tür").encode("cp1252"))
    assert str(instance.reading).endswith("text in cp1252")
    assert contents(instance) == contents(read(CSV))
    assert instance.ids[0] == "Tür"


def test_an_accent_is_the_same_however_it_is_composed_and_ids_may_be_blank():
    instance = read("id,x,y,cluster\n,1,2,caf\xe9\nb,3,4,cafe\u0301\n")
    assert (instance.m, instance.ids) == (1, ("#1", "b"))


def test_an_unknown_remark_is_left_out_and_an_unknown_section_is_refused():
    instance = read(GTSP.replace("GTSP_SETS", "AUTHOR : 12\nGTSP_SETS"))
    assert (contents(instance), instance.reading.left_out) == (contents(read(GTSP)), ("AUTHOR",))
    text = GTSP.replace("GTSP_SET_SECTION", "TOLL_SECTION\n1 5\nGTSP_SET_SECTION")
    with pytest.raises(GtspError, match=r'TOLL_SECTION is not understood.*ignore="TOLL_SECTION"'):
        read(text)
    assert contents(read(text, ignore="toll_section")) == contents(read(GTSP))


def test_eof_ends_the_last_set_and_glns_s_sets_may_follow_karapetyan_s_flags():
    assert contents(read(GTSP.replace("8 -1\nEOF", "8\nEOF"))) == contents(read(GTSP))
    assert contents(read(SIMPLE.replace("M: 2", "M: 2\nSymmetric: false"))) == contents(
        read(SIMPLE)
    )


def test_pyvrp_s_depot_and_ungrouped_clients_must_be_visited():
    instance = read(TSP.replace("EOF", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\n2 5 6 7"))
    assert [members.tolist() for members in instance.clusters[:4]] == [[1, 2], [4, 5, 6], [0], [3]]
    assert instance.m == 21


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("TYPE : HPP", "HPP"),
        ("TYPE : TSP\nSALESMEN : 2", "SALESMEN"),
        ("TYPE : TSP\nTMAX : 9", "TMAX"),
    ],
)
def test_from_tsplib95_refuses_other_problems_too(line, message):
    with pytest.raises(GtspError, match=message):
        gtsp_bench.from_tsplib95(tsplib95.parse(TSP.replace("TYPE : TSP", line)))


def test_display_data_is_announced_as_the_specification_demands():
    text = render_gtsp(read(CSV))
    assert text.index("DISPLAY_DATA_TYPE : TWOD_DISPLAY") < text.index("_SECTION")


def test_a_row_may_begin_with_inf():
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\ninf -1.5\nInf 0\n"
    assert read(text).matrix().tolist() == [[0, -1.5], [np.inf, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GTSP.replace("SECTION\n 0", "SECTION\n"), "Line 8: .* 81 weights, but 80 were found"),
        (GTSP.replace("SECTION\n 0", "SECTION\nnan"), "Line 9: expected a number, found 'nan'"),
        (GTSP.replace("SECTION\n 0", "SECTION\n1,5"), "Line 9: expected a number, found '1,5'"),
        (GTSP.replace("SECTION\n 0", "SECTION\n0 -"), "Line 9: expected a number, found '-'"),
        (GTSP.replace("3 3 7 -1", "3 -1"), r"Set 3 \(line 21\) is empty"),
        (GTSP.replace("3 3 7 -1", "3 3 7 10 -1"), r"line 21\) has the unknown vertex 10"),
        (GTSP.replace("3 3 7 -1", "3 3 -1"), "Vertex 7 is in no set"),
        (GTSP.replace("3 3 7 -1", "3 3 7 1 -1"), "vertex 1, .* several sets: duplicate it"),
        (GTSP.replace("4 4 8 -1\n", ""), "GTSP_SETS is 4, but 3 sets"),
        (GTSP.replace("8 -1\nEOF", ""), "Line 22: the set does not end"),
        (GTSP[: GTSP.index("GTSP_SET_SECTION")], "GTSP_SET_SECTION is missing"),
        (GTSP.replace("EOF", "GTSP_SET_ORDERING\n1 9 -1"), "there is no set numbered 9"),
        (TSP.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "fixed edges"),
        (TSP.replace("EUC_2D", "XRAY1"), "XRAY1 is not supported"),
        (TSP.replace("EUC_2D", "SPECIAL"), "SPECIAL is not supported"),
        (TSP.replace("EUC_2D", "EUC_3D"), "3 coordinates"),
        (TSP.replace(": 24", ": 25"), "DIMENSION is 25, but 24"),
        (TSP.replace("\n2 ", "\n1 "), "Line 8: vertex 1 is listed twice"),
        (SIMPLE.replace("M: 2\n1", "M: 2\nSymmetric: true\n3"), "Line 4: the set claims 3"),
        (TSP.replace("TYPE : TSP", "TYPE : TSPTW"), "TYPE TSPTW is not supported"),
        (TSP.replace("DIMENSION", "SALESMEN : 2\nDIMENSION"), "SALESMEN is 2"),
        (TSP.replace("EOF", "PRIZE_SECTION\n1 5"), "prizes"),
        (TSP.replace("EOF", "PICKUP_AND_DELIVERY_SECTION\n1 5"), "pick-up and delivery"),
        (TSP.replace("EOF", "DEPOT_SECTION\n1\n2\n-1"), "2 depots"),
        ("x,y,cluster\n1,,a\n", "Line 2: the y cell is empty"),
        ("x,y,cluster\n1,5,2,5,a\n", "Line 2 has 5 cells"),
        ('x,y,cluster\n"1,250",2,a\n', "thousands separator"),
        ("x;y;cluster\n1.25;2,5;a\n", "[Ll]ine 2"),
        ("x,y,cluster\n1,2,Bay\n3,4,bay\n", "Line 3: is cluster 'bay' the same"),
        ("x,y,cluster\n1,2,bay\n3,4,bay.\n", "Line 3: is cluster 'bay.' the same"),
        ("x,y,cluster\n1,2,bay\n3,4,\uff42ay\n", "Line 3: is cluster .* the same"),
        ("x,y,cluster\n1,inf,a\n", "Line 2: the coordinate 'inf' is infinite"),
        ("lat,lon,cluster\n120,30,a\n", "swapped"),
        ("hello", "not recognised"),
        (" \n", "empty"),
        (b"PK\x03\x04\0\0", "not a text file"),
        (gzip.compress(GTSP.encode())[:-20], "gzip data is damaged"),
    ],
    ids=lambda value: value if len(value) < 50 and isinstance(value, str) else "",
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(GtspError, match=f"input.dat: .*{message}"):
        read(text)


@given(instances(kinds=["ties", "wild", "huge"]), st.sampled_from([1, 0.1, 1e-30, np.inf]))
def test_writing_a_matrix_then_reading_it_loses_nothing(instance, scale):
    weights = instance.matrix()
    weights = np.where(weights > 1, np.inf, weights) if scale == np.inf else weights * scale
    original = gtsp_bench.from_matrix(weights, instance.clusters, name="a\nEOF", missing=np.inf)
    assert contents(read(render_gtsp(original))) == contents(original)


@given(st.integers(0, 1000), st.sampled_from(["EUC_2D", "ATT", "GEO", "euclidean", "great_circle"]))
def test_writing_points_then_reading_them_loses_nothing(seed, metric):
    points = np.random.default_rng(seed).uniform(-80, 80, (11, 2))
    points -= np.fmod(points, 1) / 2  # GEO reads the fractions as minutes.
    original = gtsp_bench.from_coordinates(points, metric=metric)
    copy = read(render_gtsp(original))
    assert contents(copy) == contents(original)
    assert copy.coordinates.tolist() == points.tolist()


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.sampled_from([GTSP, TSP, CSV, SIMPLE, WEIGHTS, MATRIX, PAIRS, STROKES]),
    st.randoms(use_true_random=False),
)
def test_a_damaged_file_loads_or_gets_a_clear_error(text, random):
    data = text.encode()
    at = random.randrange(len(data))
    junk = [
        b"",
        b"-",
        b"\n",
        b" ",
        b"9" * 30,
        b"\xff",
        b"\0",
        b'"',
        b"e",
        b".",
        b",",
        b"-1",
        b"inf",
    ]
    rest = data[at + random.choice([0, 1, 5, 40, len(data)]) :]
    try:
        instance = read(data[:at] + random.choice(junk) + rest)
    except GtspError as error:
        assert re.match(r".+?: .*[.?]$", str(error))
    else:
        assert sorted(np.concatenate(instance.clusters)) == list(range(instance.n))
        assert not np.isnan(instance.matrix()).any()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("case", ["dimension", "gzip", "matrix", "pairs"])
def test_oversized_input_is_refused_under_a_memory_cap(case):
    import resource

    points = "".join(f"{v},{v % 999},{v % 7}\n" for v in range(40_000))
    content, message = {
        "dimension": (TSP.replace(": 24", ": 2000000000").encode(), "past the limit of 1000000"),
        "gzip": (gzip.compress(b"1 " * 2**23) * 70, "memory|size limit"),
        "pairs": (f"from,to,km\n{points}".encode(), "matrix of 40000 vertices needs"),
        "matrix": (f"x,y,cluster\n{points}".encode(), "matrix of 40000 vertices needs"),
    }[case]
    Path("big").write_bytes(content)
    done = subprocess.run(
        [*COMMAND, "run", "--heuristic", "NN", "--instances", "big"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
    )
    assert done.returncode == 1
    assert any(part in done.stderr for part in message.split("|"))
    assert "Traceback" not in done.stderr


def test_a_gzip_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INFLATED_BYTES", len(GTSP) - 1)
    with pytest.raises(GtspError, match="size limit"):
        read(gzip.compress(GTSP.encode()))


@needs_data
@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("firegipp_temp.gtsp", (93, 93)),
        ("OCPPP3.gtsp", (26, 13)),
        ("pyvrp_50pr439.gtsp", (439, 51)),
        ("firegipp_test_gtsp.txt", "10609 weights, but 10712"),
        ("joint_gtsp_low_level.gtsp", (676, 210)),
        ("ESC07.pcglns", (39, 8)),
        ("clusteiner_10berlin52.txt", "EDGE_WEIGHT_TYPE"),
    ],
)
def test_files_that_users_wrote(name, outcome):
    if isinstance(outcome, str):
        with pytest.raises(GtspError, match=outcome):
            gtsp_bench.read(DATA / "field" / name)
    else:
        instance = gtsp_bench.read(DATA / "field" / name)
        assert (instance.n, instance.m) == outcome


@needs_data
def test_a_tour_that_glns_wrote():
    field = DATA / "field"
    assert (
        as_json("check", field / "firegipp_temp.gtsp", field / "firegipp_tour.txt")["cost"] == 9423
    )
