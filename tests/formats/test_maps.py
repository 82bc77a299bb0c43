"""GeoJSON, GPX, KML, JSON and .npy, and the drawings that are refused."""

import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import as_json, refusal, succeed

import gtsp_bench
from gtsp_bench.report.plots.tour import clusters_and_tour

PLACES = [("A & B", 59.91, 10.75, "p"), ("Å", 60.39, 5.33, "q"), ("C", 63.43, -10.39, "q")]
WEIGHTS = [[0, 1, 9, 7], [8, 0, 2, 9], [9, 6, 0, 3], [4, 9, 5, 0]]


def geojson(*more):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "kind": kind},
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for name, lat, lon, kind in PLACES
    ]
    return json.dumps({"type": "FeatureCollection", "features": [*features, *more]})


def xml(root, template):
    rows = (template.format(name.replace("&", "&amp;"), *rest) for name, *rest in PLACES)
    return f'<?xml version="1.0"?>\n<{root} xmlns="urn:any">{"".join(rows)}</{root}>'


GPX = xml("gpx", '<wpt lat="{1}" lon="{2}"><name>{0}</name><kind>{3}</kind></wpt>')
KML = xml(
    "kml",
    '<Placemark><name>{0}</name><ExtendedData><Data name="kind"><value>{3}</value></Data>'
    "</ExtendedData><Point><coordinates> {2},{1},0 </coordinates></Point></Placemark>",
)
RECORDS = json.dumps([dict(zip(("name", "lat", "lon", "kind"), p, strict=True)) for p in PLACES])


def read(content, **options):
    Path("input").write_text(content, encoding="utf-8")
    return gtsp_bench.read("input", **options)


@pytest.mark.parametrize("text", [geojson(), f"```json\n{geojson()}\n```\n", GPX, KML, RECORDS])
def test_a_map_is_a_table_of_its_points_and_their_properties(text):
    instance = read(text, cluster_column="kind")
    assert instance.coordinates.tolist() == [[lat, lon] for _, lat, lon, _ in PLACES]
    assert (instance.ids, instance.cluster_of.tolist()) == (("A & B", "Å", "C"), [0, 1, 1])
    assert instance.reading.metric == "great_circle"


def test_a_kmz_archive_and_a_map_with_lines():
    with zipfile.ZipFile("map.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    assert gtsp_bench.read("map.kmz", clusters="each").n == 3
    line = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    assert "left out: feature 4 (LineString)" in str(read(geojson(line), clusters="each").reading)
    lost = {"type": "Feature", "geometry": None}
    with pytest.raises(gtsp_bench.GtspError, match="Feature 4"):
        read(geojson(lost))
    assert read(geojson(lost), ignore="no geometry").n == 3


def test_matrices_in_json_and_npy():
    np.save("m.npy", np.asfortranarray(WEIGHTS))
    for instance in (
        gtsp_bench.read("m.npy"),
        read(json.dumps(WEIGHTS)),
        read(json.dumps({"n": 4, "matrix": WEIGHTS})),
    ):
        assert instance.matrix().tolist() == WEIGHTS
    osrm = {"code": "Ok", "durations": [[0, None, 2], [3, 0, 4], [5, 6, 0]]}
    instance = read(json.dumps(osrm))
    assert (instance.matrix()[0].tolist(), instance.reading.unit) == ([0, np.inf, 2], "s")
    both = json.dumps(osrm | {"distances": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]})
    with pytest.raises(gtsp_bench.GtspError, match="weight_column="):
        read(both)
    assert read(both, weight_column="distances").cost([0, 1, 2]) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE"),
        ("<gpx>" + "<wpt>" * 100_000 + "</wpt>" * 100_000 + "</gpx>", "cell is empty"),
        ("[" * 100_000, "nested too deeply"),
        (GPX[:-9], "malformed"),
        (f"// Stops\n{geojson()}", "JSON is malformed"),
        (geojson()[:-9], "malformed"),
        ('{"code": "NoTable"}', "an error, not a table"),
        ('<?xml version="1.0"?><svg><path d="M0 0L1 1"/></svg>', "SVG.*strokes"),
        ("  0\nSECTION\n  2\nENTITIES\n", "DXF.*strokes"),
        ("G21\nG0 X1 Y2\nG1 X3 Y4\n", "G-code.*strokes"),
        ("M48\nT1C0.8\n%\nT1\nX1.0Y2.0\n", "Excellon.*strokes"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_map_is_refused_by_name(text, message):
    with pytest.raises(gtsp_bench.GtspError, match=message):
        read(text)


def test_an_array_that_is_pickled_or_cut_short_is_refused():
    np.save("objects.npy", np.array([[None]]))
    assert "holds no numbers" in refusal("solve", "objects.npy")
    with Path("huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "is damaged" in refusal("solve", "huge.npy")


@pytest.mark.parametrize("options", [(), ("--open",), ("--start", "at:58,3")])
@pytest.mark.parametrize("output", ["r.gpx", "r.geojson"])
def test_a_route_on_a_map_reads_back(output, options):
    Path("in.gpx").write_text(GPX, encoding="utf-8")
    reading = ("--clusters", "each", *options)
    solved = as_json("solve", "in.gpx", *reading, "-o", output)
    again = reading[:2] if options == ("--open",) else reading
    checked = succeed("check", "in.gpx", output, *again, "--format", "json")
    assert (json.loads(checked.stdout)["cost"], checked.stderr) == (solved["cost"], "")
    if output == "r.gpx":
        points = ElementTree.parse(output).findall("{*}rte/{*}rtept")
        names = solved["ids"] + (solved["ids"][:1] if solved["closed"] else [])
        assert [point.findtext("{*}name") for point in points] == names
        assert {"lat": "60.39", "lon": "5.33"} in [point.attrib for point in points]


def test_a_plane_has_no_gpx():
    Path("in.csv").write_text("x,y\n0,0\n1,1\n")
    assert "GPX needs latitudes" in refusal("solve", "in.csv", "-o", "r.gpx")


def test_a_tour_round_the_world_is_one_map():
    cities = [(51, 0), (25, 55), (1, 104), (-34, 151), (21, -158), (34, -118), (41, -74)]
    instance = gtsp_bench.from_coordinates(cities, "each", metric="haversine")
    (axes,) = clusters_and_tour(instance, list(range(7))).axes
    assert -90 <= axes.get_ylim()[0] < axes.get_ylim()[1] <= 90
    (travel,) = [line.get_xydata() for line in axes.lines if line.get_label() == "Travel"]
    assert np.nansum(np.abs(np.diff(travel[:, 0]))) == pytest.approx(360)
    assert np.nanmax(travel[:, 0]) - np.nanmin(travel[:, 0]) == pytest.approx(360)
    assert axes.get_title().endswith(f"cost {round(instance.cost(range(7)), -2):.0f} m")


def test_thirty_crowded_labels_do_not_overlap():
    points = np.random.default_rng(0).normal(0, 1, (30, 2)) ** 3
    names = [f"Stop {number} in the High Street" for number in range(30)]
    instance = gtsp_bench.from_coordinates(points, "each", ids=names)
    (axes,) = clusters_and_tour(instance, list(range(30))).axes
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 30


def test_a_map_s_real_numbers_are_exact_and_its_long_ids_stay_whole():
    places = {2**60 + 1: [8, 50.123456789012345], 2**60 + 2: [8.1e0, 50], 2**60 + 3: [8.25, 50.5]}
    features = [
        {"type": "Feature", "id": name, "geometry": {"type": "Point", "coordinates": place}}
        for name, place in places.items()
    ]
    Path("map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    instance = gtsp_bench.read("map.json")
    assert instance.ids == tuple(map(str, places))
    assert instance.coordinates.tolist() == [place[::-1] for place in places.values()]
