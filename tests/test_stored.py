"""What earlier releases stored must open whole, and resume. Never write the archives again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import hpcflow

ARCHIVES = dict.fromkeys(["rans-continuum", "smoke-social-force", "smoke-hybrid", "multiphase"], "format-1")
ARCHIVES["rans-slices-as-array"] = "format-1-slices"


@pytest.fixture(params=ARCHIVES)
def stored(request, tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "stored" / f"{ARCHIVES[request.param]}.tar.xz", tmp_path)
    return tmp_path / request.param


def test_a_stored_result_opens_whole(stored):
    results = hpcflow.open_results(stored)
    summary = results.summary
    assert (summary["format"], summary["status"]) == (1, "finished")
    crowd = results.fields("crowd")
    on_floor = (crowd.at("density") * crowd.at("floor_area")).sum()
    assert on_floor == pytest.approx(results.evacuation["inside"][-1], rel=1e-4)
    assert on_floor == pytest.approx(summary["people"]["inside"], rel=1e-4)
    for series in map(results.fields, results.series):
        assert all(np.isfinite(series.at(name)).all() for name in series.names)


def test_a_stored_checkpoint_resumes_as_an_unbroken_run_would_go_on(stored, tmp_path):
    before = hpcflow.open_results(stored).evacuation
    case = hpcflow.load_case(stored / "case.toml", {"duration": 8})
    resumed, unbroken = hpcflow.run(case, stored, resume=True), hpcflow.run(case, tmp_path / "unbroken")
    assert resumed.summary["performance"]["crowd_steps"] < unbroken.summary["performance"]["crowd_steps"]
    assert resumed.evacuation["time_s"].tolist() == list(range(9))
    assert np.array_equal(resumed.evacuation["evacuated"][:5], before["evacuated"])
    assert resumed.evacuation["evacuated"] == pytest.approx(unbroken.evacuation["evacuated"], abs=2)
    for name, curve in unbroken.sensors.items():
        assert resumed.sensors[name] == pytest.approx(curve, abs=0.02 * curve.max())
