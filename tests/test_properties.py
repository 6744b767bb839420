"""What must hold for any case. The draws are seeded."""

import copy

import numpy as np
import pytest
import shapely
import tomli_w
from driving import ROOM, YARD, make_case
from shapely import affinity

import hpcflow
from hpcflow.case.loading import examples
from hpcflow.case.text import read_toml
from hpcflow.simulation.inspection import inspect_case

MOVES = {  # a matrix for x and y, where the wind then comes from, and the way back for a field [y, x]
    "mirror": ([-1, 0, 0, 1], 90, lambda field: field[:, ::-1]),
    "turn": ([0, -1, 1, 0], 180, lambda field: field[:, ::-1].T),
}


@pytest.mark.parametrize("seed", range(6))
def test_random_releases_conserve_gas(seed, tmp_path):
    random = np.random.default_rng(seed)
    ratio, rate, start, height = random.uniform([0.5, 0.1, 0, 0.5], [3, 3, 4, 3]).tolist()
    x, y, radius = random.uniform([-12, -10, 0.2], [0, 10, 3]).tolist()
    changes = {
        "duration": 10,
        "crowd": None,
        "gas.spin_up": False,
        "gas.density_ratio": ratio,
        "gas.wind": {"speed": random.uniform(0, 5), "direction": random.uniform(0, 360)},
        "gas.releases": {
            "leak": {"circle": [x, y, radius], "rate": rate, "start": start, "elevation": height},
            "puff": {"rectangle": [20, y, 23, y + radius], "height": height, "concentration": 0.5},
        },
    }
    gas = hpcflow.run(make_case(YARD, changes), tmp_path).summary["gas"]
    air_density = 101325 * 0.0289647 / (8.314462 * 293.15)
    expected = rate * (10 - start) / (ratio * air_density) + 0.5 * 3 * radius * height
    assert gas["in_domain"] + gas["outflow"] == pytest.approx(expected, rel=1e-5)
    assert gas["min"] >= -1e-6 and gas["max"] <= 1.001


def moved(case, matrix):
    def move(geometry):
        return affinity.affine_transform(geometry, [*matrix, 0, 0])

    data, site = case.to_dict(), case.site
    shapes = [("site", None, site), ("gas.releases", "tank", case.gas.releases["tank"])]
    shapes += [("site.obstacles", *item) for item in site.obstacles.items()]
    shapes += [("site.exits", *item) for item in site.exits.items()]
    shapes += [(f"crowd.{key}", None, people) for key, people in case.crowd.everyone.items()]
    changes = {
        f"{key}{f'.{name}' if name else ''}.wkt": move(shape.geometry).wkt for key, name, shape in shapes
    }
    return data, changes | {
        "gas.grid.focus": list(move(shapely.box(*case.gas.grid.focus)).bounds),
        "gas.sensors": None,
    }


@pytest.mark.parametrize("move", MOVES)
def test_a_mirrored_or_turned_case_gives_the_mirrored_or_turned_result(move, yard_run, tmp_path):
    matrix, direction, back = MOVES[move]
    data, changes = moved(yard_run.case, matrix)
    results = hpcflow.run(make_case(data, changes | {"gas.wind.direction": direction}), tmp_path)
    cloud, expected = (run.fields("gas").at("concentration", 12) for run in (results, yard_run))
    assert np.abs(back(cloud) - expected).max() < 0.02 * expected.max()
    for name, curve in yard_run.evacuation.items():
        assert np.abs(results.evacuation[name] - curve).max() < 0.005 * yard_run.summary["people"]["total"], (
            name
        )


NONSENSE = [0, -1, 1e-300, 1e8, 1e300, 10**30, float("nan"), float("inf"), True, "", "wall", "5 %", None]
NONSENSE += [[], [[]], [1], [[0, 0], [0, 0]], [0, 0, 1e17, 1e17], {}, {"x": 1}]


def places(table):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield table, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("name", ["yard", "smoke-room", "residents-visitors", "crossing-90"])
def test_a_mangled_case_is_refused_or_accepted_but_never_crashes(name, tmp_path):
    base = make_case(YARD if name == "yard" else read_toml(examples()[name])).to_dict()
    random, file, refused = np.random.default_rng(0), tmp_path / "case.toml", 0
    for _ in range(150):
        case = copy.deepcopy(base)
        everywhere = list(places(case))
        (table, key), value = (
            everywhere[random.integers(len(everywhere))],
            NONSENSE[random.integers(len(NONSENSE))],
        )
        table.pop(key) if value is None else table.__setitem__(key, value)
        file.write_text(tomli_w.dumps(case))
        print(key, value)
        try:
            inspect_case(hpcflow.load_case(file))
        except hpcflow.InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused > 75


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crowd.cell": 1e-4}, "crowd.cell: the grids need"),
        ({"duration": 1e9}, "duration: needs at least"),
        ({"output.interval": 1e-9}, "output.interval: gives more than 10,000,000 outputs"),
        (
            {"crowd.cell": 0.005, "output.floor_interval": 1e-4},
            "output.floor_interval: gives more than 10 TB",
        ),
        ({"crowd.model": "hybrid", "crowd.groups.all.count": 1e10}, "crowd: the agents need"),
        ({"site.wkt": "GEOMETRYCOLLECTION (" * 100_000}, "site.wkt: has brackets nested"),
        (
            {"site.rectangle": [0, 0, 1e12, 8]},
            "site.rectangle: must have at most 1,000,000 vertices, all within",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_case_past_a_limit_is_refused_before_any_work(changes, message, tmp_path):
    with pytest.raises(hpcflow.InputError, match=message):
        hpcflow.run(make_case(ROOM, changes), tmp_path / "run")
    assert not (tmp_path / "run").exists()
