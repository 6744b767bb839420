"""Shapes from files, drawn here with the faults that real ones have."""

import json

import ezdxf
import numpy as np
import pytest
from driving import ROOM, YARD, cli, the_error, write_case

import hpcflow
from hpcflow import InputError
from hpcflow.site.obstacles import obstacles_of, walkable_area

SQUARE = [(0, 0), (10, 0), (10, 8), (0, 8)]


def load(folder, changes, base=ROOM):
    return hpcflow.load_case(write_case(folder / "input.toml", base, changes))


def drawing(folder, draw, units=6):
    document = ezdxf.new(units=units)
    draw(document, document.modelspace())
    document.saveas(folder / "plan é.dxf")
    return "plan é.dxf"


def test_wkt_collection_with_a_hole_and_a_stray_line(tmp_path):
    text = "GEOMETRYCOLLECTION (POLYGON ((0 0, 1000 0, 1000 800, 0 800, 0 0), (100 100, 200 100, 200 200, 100 100)),\r\n"
    (tmp_path / "plan.wkt").write_text(text + "LINESTRING (0 0, -5000 0))", encoding="utf-16")
    site = load(tmp_path, {"site.file": "plan.wkt", "site.units": "Centimeters"}).site
    assert (site.geometry.bounds, walkable_area(site).area) == ((0, 0, 10, 8), 79.5)


def test_dxf_in_millimetres_with_arcs_blocks_gaps_and_overlaps(tmp_path):
    def draw(document, space):
        floor, walls = {"layer": "Floor"}, {"layer": "Walls"}
        space.add_line((0, 0), (10000, 0), floor)
        space.add_arc((10000, 4000), 4000, -90, 90, dxfattribs=floor)
        space.add_lwpolyline([(10000, 8010), (0, 8000), (0, 20)], dxfattribs=floor)  # misses at both ends
        space.add_line((-3000, -3000), (-2000, -1000), floor)
        space.add_circle((8000, 4000), 1000, floor)
        pillar, row = document.blocks.new("pillar"), document.blocks.new("row")
        pillar.add_lwpolyline([(0, 0), (250, 0), (250, 250), (0, 250)], close=True)
        row.add_blockref("pillar", (0, 0)).grid((1, 3), (0, 1000))
        space.add_blockref("row", (1000, 1000), walls | {"rotation": 90, "xscale": 2, "yscale": 2})
        space.add_lwpolyline([(3000, 2000, 1), (5000, 2000, 0)], format="xyb", close=True, dxfattribs=walls)
        for x in (3000, 3500):
            space.add_lwpolyline(
                [(x, 5000), (x + 1000, 5000), (x + 1000, 6000), (x, 6000), (x, 5004)], dxfattribs=walls
            )

    name = drawing(tmp_path, draw, units=4)
    changes = {
        "site.file": name,
        "site.layer": "floor",
        "site.obstacles.all": {"file": name, "layer": "Walls"},
    }
    site = load(tmp_path, changes).site
    assert site.geometry.area == pytest.approx(80 + 8 * np.pi - np.pi, abs=0.2)
    assert site.geometry.area - walkable_area(site).area == pytest.approx(
        3 * 0.25 + np.pi / 2 + 1.5, abs=0.01
    )


@pytest.fixture
def office(tmp_path):
    def draw(_, space):
        space.add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "walkablearea"})
        space.add_lwpolyline(
            [(5, 0), (5.05, 0), (5.05, 6), (5, 6)], close=True, dxfattribs={"layer": "JPS-Obstacles"}
        )
        for x in (0, 9.5):
            space.add_lwpolyline(
                [(x, 3), (x + 0.5, 3), (x + 0.5, 4), (x, 4)], close=True, dxfattribs={"layer": "jps-exits"}
            )
        for x, number in ((1, 7), (6, 4)):
            area = [(x, 1), (x + 3, 1), (x + 3, 5), (x, 5)]
            space.add_lwpolyline(area, close=True, dxfattribs={"layer": "jps-distributions"})
            space.add_mtext(f"number={number}\nradius=0.2", {"layer": "jps-parameters", "insert": (x + 1, 2)})
        space.add_line((1, 1), (9, 7), {"layer": "jps-journeys"})

    return {"duration": 100, "site": {"file": drawing(tmp_path, draw)}, "crowd": {"cell": 0.5}}


def test_a_jupedsim_drawing_brings_its_exits_and_people_and_the_result_needs_no_file(office, tmp_path):
    people = hpcflow.run(load(tmp_path, {}, office), tmp_path / "run").summary["people"]
    assert people["by_exit"] == pytest.approx({"exit-1": 7, "exit-2": 4}, abs=0.01)
    (tmp_path / office["site"]["file"]).unlink()
    assert hpcflow.run(tmp_path / "run/case.toml", tmp_path / "again").summary["people"] == people


def test_a_case_adds_to_what_a_jupedsim_drawing_brings(office, tmp_path):
    case = load(tmp_path, {"site.exits.exit-2.closes": 5, "crowd.groups.staff.count": 30}, office)
    assert [way_out.closes for _, way_out in sorted(case.site.exits.items())] == [None, 5]
    assert [(group.count, group.geometry.area) for group in case.crowd.groups.values()] == [(30, 24)]


def test_an_unknown_layer_lists_those_that_exist(office, tmp_path):
    case = write_case(tmp_path / "input.toml", office, {"site.layer": "jps-exit"})
    message = the_error(cli("check", case))
    assert all(
        word in message for word in ("site.file", 'did you mean "jps-exits"', "walkablearea", "jps-journeys")
    )


def test_a_large_drawing_without_units_is_not_guessed_at(tmp_path):
    name = drawing(
        tmp_path, lambda _, space: space.add_lwpolyline(np.multiply(SQUARE, 1000), close=True), units=0
    )
    with pytest.raises(InputError, match='add units = "mm"'):
        load(tmp_path, {"site.file": name})
    assert load(tmp_path, {"site.file": name, "site.units": "mm"}).site.geometry.area == 80


def geojson(path, *features):
    """Rectangles in metres from 4.47° E, 52° N, by the WGS 84 lengths of a degree there."""

    def ring(x0, y0, x1, y1):
        return [
            [4.47 + x / 68_678, 52 + y / 111_267]
            for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))
        ]

    members = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Polygon", "coordinates": [ring(*box)]},
        }
        for box, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": members}))
    return path.name


def test_longitude_and_latitude_become_metres_and_heights_feed_the_gas(tmp_path):
    houses = [((10, 2, 16, 8), {"Hoogte": 3}), ((10, -8, 16, -2), {"Hoogte": "7,5 m"}), ((22, 0, 26, 4), {})]
    site = {
        "file": geojson(tmp_path / "site.geojson", ((-40, -18, 40, 18), {})),
        "obstacles": {
            "houses": {"file": geojson(tmp_path / "houses.json", *houses), "height_property": "hoogte"}
        },
        "exits": {"west": {"line": [[-40, -18], [-40, 18]]}},
    }
    changes = {"site": site, "gas.sensors": None, "gas.spin_up": False, "crowd.inflows": None, "duration": 1}
    with pytest.raises(InputError, match=r"no height for the shape at \(24.0, 2.0\)"):
        load(tmp_path, changes, YARD)
    case = load(tmp_path, changes | {"site.obstacles.houses.height": 5}, YARD)
    assert case.site.origin == (4.47, 52)
    assert case.site.geometry.bounds == pytest.approx((-40, -18, 40, 18), abs=0.005)
    assert sorted(height for _, height in obstacles_of(case.site)) == [3, 5, 7.5]
    results = hpcflow.run(case, tmp_path / "run")
    volume = results.fields("volume")
    solid = ((1 - volume.at("air")) * np.einsum("k,j,i->kji", *map(np.diff, volume.edges[::-1]))).sum()
    assert solid == pytest.approx(36 * 3 + 36 * 7.5 + 16 * 5, rel=0.01)
    assert results.fields("crowd").at("floor_area").sum() == pytest.approx(80 * 36 - 88, rel=0.01)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("plan.wkt", "POLYGON ((0 0, 1 0, 1 1))", "is not well-known text"),
        ("plan.wkt", "LINESTRING (0 0, 1 1)", "holds no closed outline"),
        ("plan.geojson", '{"type": "Feature"}', "is not GeoJSON"),
        ("plan.dxf", "hello", "is not a DXF drawing|holds no closed outline"),
        ("other.wkt", None, "there is no such file"),
    ],
)
def test_a_bad_file_is_named(name, text, message, tmp_path):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"site.file: {name}: ({message})"):
        load(tmp_path, {"site.file": name})


def test_check_draws_a_plan_that_it_refuses(tmp_path):
    case = write_case(tmp_path / "input.toml", ROOM, {"site.obstacles.wall.line": [[4, 0], [4, 8]]})
    assert "people at (0.25, 0.25) have no way" in the_error(
        cli("check", case, "--plot", tmp_path / "plan.png")
    )
    assert (tmp_path / "plan.png").exists()
