"""The report, and the scripts in postprocess/."""

import csv
import re
import shutil
import subprocess
import sys

import pytest
from driving import ROOM, YARD, cli, make_case
from PIL import Image

import hpcflow


def report_of(folder):
    done = cli("report", folder)
    assert done.returncode == 0, done.stderr
    return (folder / "report.html").read_text()


def test_report_is_whole_and_stands_alone(yard_run, tmp_path):
    page = report_of(shutil.copytree(yard_run.directory, tmp_path / "run"))
    assert f"<b>{yard_run.summary['people']['incapacitated']:.0f}</b>incapacitated" in page
    for part in (
        "Use of each exit",
        "Casualties",
        "Sensors",
        "Peak concentration",
        "Peak crowd",
        "Where people fell",
    ):
        assert f"<figcaption>{part}" in page
    assert "still inside when the run ended" in page
    assert {source[:10] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:image"}


@pytest.mark.parametrize(
    ("base", "changes"), [(ROOM, {}), (YARD, {"crowd": None, "duration": 1})], ids=["crowd", "gas"]
)
def test_report_of_one_model_with_markup_in_its_names(base, changes, tmp_path):
    name = r"<script>$\x$"
    hpcflow.run(
        make_case(base, changes | {"title": name, "site.exits": {name: {"circle": [5, 5, 1]}}}), tmp_path
    )
    assert r"<h1>&lt;script&gt;$\x$</h1>" in report_of(tmp_path)


@pytest.fixture
def script(request):
    def run(name, *arguments):
        command = [sys.executable, request.config.rootpath / f"postprocess/{name}.py", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_evacuation_curves(script, yard_run, tmp_path):
    for ending in ("csv", "pdf"):
        script("evacuation_curves", yard_run.directory, "-o", tmp_path / f"curves.{ending}")
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")
    _, *rows = csv.reader((tmp_path / "curves.csv").read_text().splitlines())
    assert [float(row[1]) for row in rows] == yard_run.evacuation["inside"].tolist()


def test_sensors_against_a_continental_spreadsheet(script, yard_run, tmp_path):
    (tmp_path / "trial.csv").write_text(
        "Versuch 26;;\n\nZeit;front;über\n0;0,5;1\n1,5;12,25;\n", encoding="cp1252"
    )
    arguments = [yard_run.directory, tmp_path / "trial.csv", "--unit=%", "-o", tmp_path / "sensors.png"]
    peak = 100 * yard_run.sensors["front"].max()
    assert f"front: peak {peak:.4g} against 12.25" in script("sensors_against_measured", *arguments)


def test_animation_and_pictures(script, yard_run, tmp_path):
    script("animation", yard_run.directory, "-o", tmp_path / "run.gif")
    assert Image.open(tmp_path / "run.gif").n_frames == len(yard_run.fields("crowd").times)
    for name, options in (("isosurface", ["--level=0.005"]), ("cloud_over_crowd", ["--time=10"])):
        script(name, yard_run.directory, "-o", tmp_path / "picture.png", *options)
        assert len(Image.open(tmp_path / "picture.png").getcolors(10**6)) > 100
