"""How an input was read is shown, doubts are raised, and clean inputs raise none."""

import io
import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from support import as_json, refusal, succeed

import gtsp_bench
from gtsp_bench import GtspError

CITIES = [[59.9125, 10.7525], [60.3875, 5.3275], [63.4275, 10.3925], [58.9725, 5.7325]]


def read(text, **options):
    return gtsp_bench.read(io.StringIO(text), **options)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).strip()


def in_minutes(degrees, letters):
    whole, seconds = divmod(round(abs(degrees) * 3600), 3600)
    return f"{whole}°{seconds // 60}'{seconds % 60}''{letters[degrees < 0]}"


def test_the_reading_is_shown_as_text_in_json_and_in_python():
    rows = [(f"s{k}", *city, k + 0.5) for k, city in enumerate(CITIES)]
    Path("stops.txt").write_text(table("stop_name,stop_lat,stop_lon,zone_id", rows))
    line = (
        "Read as 4 places by stop_lat and stop_lon, great-circle metres; ids by stop_name; "
        "not used: zone_id"
    )
    assert succeed("solve", "stops.txt").stdout.splitlines()[1] == line
    answer = as_json("solve", "stops.txt")
    assert (answer["reading"], answer["reading_parts"]["unit"]) == (line, "m")
    reading = gtsp_bench.read("stops.txt").reading
    assert (str(reading), dict(reading.columns)["stop_lon"]) == (line, "longitude")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Site Longitude,Site Latitude", "{lon},{lat}"),
        ("gpsLat,gpsLng", "{lat},{lon}"),
        ("Längengrad,Breitengrad", "{lon},{lat}"),
        ("latlng", '"({lat}, {lon})"'),
        ("lon/lat", '"[{lon}, {lat}]"'),
        ("geometry", "POINT ({lon} {lat})"),
        ("lat,lon", "{north},{east}"),
        ("position", "{east} {north}"),
    ],
)
def test_degrees_however_they_are_titled_and_written(header, cells):
    places = [[lat, -lon] for lat, lon in CITIES]
    rows = [
        [cells.format(lat=lat, lon=lon, north=in_minutes(lat, "NS"), east=in_minutes(lon, "EW"))]
        for lat, lon in places
    ]
    instance = read(table(header, rows))
    assert instance.reading.metric == "great_circle"
    assert instance.coordinates == pytest.approx(np.array(places))


SQUARE = "0,40,0,30\n40,0,30,0\n0,30,0,40\n30,0,40,0"
DOUBTFUL = {
    "degrees": (table("x,y", np.add([48.1, 11.5], np.divide(CITIES, 997))), "--metric haversine"),
    "height": ("x,y,height\n0,0,0\n1,0,50\n0,1,20\n3,3,9", "--columns x,y,height"),
    "zeros": (SQUARE, "--missing 0"),
    "visit": ("x,y,cluster,fee\n0,0,a,0\n1,0,b,9\n5,0,b,1", "--visit-cost fee"),
    "direction": ("from,to,km\na,b,1\nb,a,1\nb,c,1\nc,d,1\nd,a,1", "--direction two-way"),
    "edges": (
        "from,to,x1,y1,x2,y2,km\na,b,0,0,1,0,1\nb,c,1,0,1,1,1\nc,a,1,1,0,0,2",
        "--table pairs",
    ),
    "poses": (table("", np.random.default_rng(0).random((6, 6)).round(3)), "--table points"),
}


@pytest.mark.parametrize(("text", "option"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_an_ambiguity_is_refused_with_the_option_that_decides(text, option):
    Path("in.csv").write_text(text)
    assert option in refusal("solve", "in.csv")
    assert "Warning" not in succeed("solve", "in.csv", *shlex.split(option)).stderr


@pytest.mark.parametrize("side", [1, 10, 80, 100, 180, 1000])
@pytest.mark.parametrize("n", [3, 8, 50])
@pytest.mark.parametrize("header", ["x,y", ""])
def test_random_points_on_a_plane_raise_no_doubt(side, n, header):
    for seed in range(10):
        points = side * np.random.default_rng(seed).random((n, 2))
        assert read(table(header, points)).reading.metric == "euclidean"


def test_zeros_between_twins_are_believed_and_an_empty_triangle_is_not():
    places = np.array([0, 0, 5, 9, 9, 30])
    distances = np.abs(places[:, None] - places)
    assert gtsp_bench.from_matrix(distances, "each").cost(range(6)) == 60
    with pytest.raises(GtspError, match="triangle"):
        gtsp_bench.from_matrix(np.triu(distances + 1), "each")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("lat,NS,lon,EW\n10,S,20,E\n11,N,21,W\n12,N,22,E", "by lat, lon, NS and EW"),
        ("3 2\n0.5 0\n1.5 0\n1.5 1", "left out: line 1"),
    ],
)
def test_odd_rows_and_columns_are_pointed_out(text, says):
    assert says in str(read(text).reading)


def test_altitude_counts_when_it_is_named():
    text = "lat,lon,alt (ft)\n0,0,0\n0,0,1000\n0.01,0,0\n"
    weights = read(text, columns="lat,lon,alt").matrix()
    along = math.radians(0.01) * 6_371_008.8
    assert weights[0, 1] == pytest.approx(304.8)
    assert weights[1, 2] == pytest.approx(math.hypot(along, 304.8), rel=1e-4)


def workbook(rows, change):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("book.xlsx")
    return gtsp_bench.read("book.xlsx")


def test_a_workbook_is_read_as_it_looks():
    rows = [["id", "x", "y", "cluster"], [7, 0, 0, "a"], [8, 3, 0, None], [9, 3, 4, "b"]]

    def merge_and_pad(sheet):
        sheet.merge_cells("D2:D3")
        sheet["A2"].number_format = "00000"

    instance = workbook(rows, merge_and_pad)
    assert (instance.ids, instance.cluster_of.tolist()) == (("00007", "8", "9"), [0, 0, 1])
    rows[2][3] = "a"
    with pytest.raises(GtspError, match="hidden rows: row 3"):
        workbook(rows, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    with pytest.raises(GtspError, match=re.escape("B4 holds the formula =B3+1")):
        workbook(rows, lambda sheet: sheet.cell(4, 2, "=B3+1"))


def test_valid_csv_is_never_refused():
    notes = ['1 High St,\nFlat 2, "rear"', "x" * 200_000, "a\n1,2,3\nb"]
    frame = pandas.DataFrame({"x": [0, 3, 3], "y": [0, 0, 4], "id": list("abc"), "note": notes})
    frame.to_csv("in.csv", index=False)
    succeed("solve", "in.csv", "-o", "route.csv")
    assert sorted(pandas.read_csv("route.csv").note) == sorted(notes)
    assert as_json("check", "in.csv", "route.csv")["cost"] == 12


def test_a_series_of_clusters_is_aligned_by_its_index():
    frame = pandas.DataFrame({"x": [0, 1, 9], "y": [0, 0, 0]})
    instance = gtsp_bench.read(frame.iloc[::-1], clusters=pandas.Series(["a", "a", "b"]))
    assert [instance.cluster_names[c] for c in instance.cluster_of] == ["b", "a", "a"]


def test_ids_and_own_columns_come_back_unchanged():
    text = "id,lat,lon,stop,leg_cost\n1.1,1,0,High St,5.50\n1.10,2,1,Low St,6.25\n"
    frame = gtsp_bench.solve(read(text)).to_frame()
    assert frame.id.tolist() == ["1.1", "1.10"]
    assert (frame.leg_cost.tolist(), "route_leg_cost" in frame) == ([5.5, 6.25], True)
    Path("in.csv").write_text(text)
    cost = as_json("solve", "in.csv", "-o", "r.csv")["cost"]
    assert "Warning" not in succeed("check", "in.csv", "r.csv").stderr
    assert as_json("check", "in.csv", "r.csv")["cost"] == cost
    succeed("solve", "in.csv", "--metric", "euclidean", "-o", "r.geojson")
    _, first, _ = json.loads(Path("r.geojson").read_text())["features"]
    assert first["geometry"]["coordinates"] == [0, 1]
    assert (first["properties"]["stop"], first["properties"]["route_stop"]) == ("High St", 1)


def test_one_bad_latitude_does_not_turn_the_globe_into_a_plane():
    with pytest.raises(GtspError, match="Line 6: the latitude 599 lies outside"):
        read(table("stop_lat,stop_lon", [*CITIES, [599, 10]]))
