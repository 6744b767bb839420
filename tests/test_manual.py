"""The manual stays true to the product."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import hpcflow
from hpcflow.batch.settings import read_settings
from hpcflow.batch.sweep_file import read_sweep
from hpcflow.simulation.inspection import inspect_case

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_case_reference_is_current():
    made = subprocess.check_output([sys.executable, ROOT / "scripts" / "case_reference.py"], text=True)
    assert made == (DOCS / "case-reference.md").read_text(), "run `make reference`"


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_tutorial_shows_its_case():
    file = DOCS / "tutorial" / "concert.toml"
    assert blocks("tutorial.md", "toml") == [file.read_text()]
    assert "People      1,500" in inspect_case(hpcflow.load_case(file))


def test_the_sweep_and_the_site_settings_that_are_shown_load(tmp_path, monkeypatch):
    sweep, settings = tmp_path / "sweep.toml", tmp_path / "cluster.toml"
    for file, text in zip((sweep, settings), blocks("clusters.md", "toml"), strict=True):
        file.write_text(text)
    monkeypatch.setenv("HPCFLOW_CLUSTER", str(settings))
    assert len(read_sweep(str(sweep), {}, {}, None).members) == 4
    assert read_settings().max_array == 500
