"""Bad input is named by its key, its cause and its fix."""

import pytest
from driving import ROOM, YARD, make_case, write_case

from hpcflow import InputError, load_case
from hpcflow.case.loading import examples
from hpcflow.case.overrides import parse_assignments
from hpcflow.simulation.inspection import inspect_case

MISTAKES = [
    ({"gas.wind.sped": 3}, 'gas.wind.sped: unknown key; did you mean "speed"'),
    ({"gas.model": "rnas"}, 'gas.model: unknown model "rnas"; did you mean "rans"'),
    ({"gas.concentration": 0.1}, 'gas.concentration: is a key of model "uniform"'),
    ({"crowd.scheme": "godunow"}, 'crowd.scheme: unknown value "godunow"; did you mean "godunov"'),
    ({"duration": None}, "duration: is required"),
    ({"duration": float("nan")}, "duration: must be a finite number"),
    ({"duration": "long"}, 'duration: must be a number, not "long"'),
    ({"crowd.cell": -1}, "crowd.cell: must be above 0, not -1"),
    ({"crowd.cell": 1e-4}, "crowd.cell: the grids need"),
    ({"crowd.cell": 1000}, "crowd.cell: is far larger than the site"),
    ({"crowd.max_speed": 134}, "crowd.max_speed: must be 15 or less"),
    ({"crowd.model": "hybrid", "crowd.radius": 0.02}, "crowd.radius: must be 0.1 or more"),
    (
        {"site.exits.gate.line": [[40, 6], [40, 7500]]},
        "site.exits.gate: reaches more than 100 m beyond the site",
    ),
    ({"gas.spin_up": 1}, "gas.spin_up: must be true or false"),
    ({"gas.wind.exponent": 0.1}, 'gas.wind.exponent: belongs to profile = "power"'),
    (
        {"crowd.response.critical": 5},
        'crowd.response.critical: a volume fraction cannot exceed 1; write "5 %"',
    ),
    ({"crowd.response.reference": None}, "crowd.response.reference: is needed with slowdown"),
    ({"site.rectangle": [0, 0, 1]}, "site.rectangle: has too few entries"),
    ({"site.obstacles.shed.rectangle": [5, 0, 1, 1]}, "site.obstacles.shed.rectangle: must be .x0"),
    ({"site.obstacles.shed.polygon": [[0, 0], [2, 2], [2, 0], [0, 2]]}, "shed.polygon: .*Self-intersection"),
    ({"site.exits": None}, "site.exits: a crowd needs a way out"),
    (
        {"site.exits.gate.line": [[45, 0], [45, 2]]},
        r"site.exits.gate: at \(45, 1\) it touches no floor; move it 5 m",
    ),
    ({"crowd.groups.workers.exits": ["gait"]}, 'workers.exits: there is no exit "gait"; did you mean "gate"'),
    ({"crowd.groups.workers.count": 5000}, "crowd.groups.workers.count: .* above crowd.max_density"),
    ({"crowd.groups.workers.circle": [90, 0, 5]}, r"crowd.groups.workers: at \(90, .*covers no floor"),
    (
        {"crowd.inflows.late.flux": [[5, 1], [0, 1]]},
        "crowd.inflows.late.flux: its times must be in rising order",
    ),
    (
        {"site.obstacles.pen": {"line": [[20, 4], [24, 4], [24, 8], [20, 8], [20, 4]]}},
        r"crowd.groups.workers: people at \(20.25, 4.25\) have no way",
    ),
    ({"gas.sensors.front": [15, 0, 1]}, "gas.sensors.front: is inside an obstacle"),
    ({"gas.releases.tank.circle": [39, 0, 3]}, "gas.releases.tank: reaches outside the site"),
    ({"gas.releases.tank.circle": [15, -1, 1]}, "gas.releases.tank: lies inside an obstacle"),
    ({"gas": None, "crowd": None}, "there is nothing to run"),
]


@pytest.mark.parametrize(("changes", "message"), MISTAKES, ids=[str(changes) for changes, _ in MISTAKES])
def test_mistake_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        inspect_case(make_case(YARD, changes))


@pytest.mark.parametrize("name", examples())
def test_examples_are_valid_and_survive_being_stored(name, tmp_path):
    case = load_case(name)
    inspect_case(case)
    (tmp_path / "case.toml").write_text(case.to_toml(), encoding="utf-8")
    assert load_case(tmp_path / "case.toml").to_dict() == case.to_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_editors_encoding_reads_alike(encoding, tmp_path):
    clean = write_case(tmp_path / "clean.toml", ROOM, {"title": "Gare de l'Est, entrée"})
    (tmp_path / "saved.toml").write_bytes(clean.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_case(tmp_path / "saved.toml").to_dict() == load_case(clean).to_dict()


def test_set_takes_toml_values_bare_words_and_units():
    settings = ["crowd.scheme=paper", "crowd.response.critical=250 ppm", "gas.sensors.roof=[55, 0, 9]"]
    case = load_case("thorney-26", parse_assignments([*settings, "crowd.groups.spectators.count=300"]))
    assert (case.crowd.scheme, case.crowd.response.critical) == ("paper", 250e-6)
    assert case.gas.sensors["roof"] == (55, 0, 9)
    assert (case.crowd.groups["spectators"].count, case.crowd.groups["spectators"].density) == (300, None)


def test_broken_toml_is_located(tmp_path):
    (tmp_path / "bad.toml").write_text("duration = 10\n[site\n")
    with pytest.raises(InputError, match="bad.toml: is not valid TOML.*line 2"):
        load_case(tmp_path / "bad.toml")
