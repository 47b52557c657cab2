"""A case keeps the files that it was read from, however their paths were spelled."""

import os
import pickle
import shutil
import warnings

import pytest
import tacit

GRID = """function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 70 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 100 0; 2 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 30 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""
FOLDER = {
    "buses.csv": "name\na\nb\n",
    "lines.csv": "name,bus0,bus1,x,s_nom\nab,a,b,1,30\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\ncoal,a,100,10\ngas,b,100,30\n",
    "loads.csv": "name,bus,p_set\ntown,b,70\n",
    "weather.csv": "name,wind\na,3\n",
}
# Either network: 30 MW at 10 fill the line, and 40 MW at 30 make up the rest.
COST = 1500


@pytest.fixture
def study(tmp_path, monkeypatch):
    folder = tmp_path / "study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("HOME", str(folder))
    return folder


def emptied(folder):
    shutil.rmtree(folder)
    folder.mkdir()
    os.chdir(folder)


@pytest.mark.parametrize("start", ["", "./", ".//./", "~/", "../study/"])
def test_a_case_outlives_its_files(study, start):
    (study / "grid.m").write_text(GRID)
    (study / "owners.csv").write_text("unit,firm\n1,West\n2,East\n")
    case = tacit.load(f"{start}grid.m", owners=f"{start}owners.csv")
    emptied(study)
    cleared = tacit.clear(pickle.loads(pickle.dumps(case)))
    assert (case.firms, cleared.production_cost) == (["West", "East"], COST)


@pytest.mark.parametrize("start", ["", "./", "~/"])
def test_a_file_that_is_named_again_is_read_again(study, start):
    (study / "grid.m").write_text(GRID)
    (study / "owners.csv").write_text("unit,firm\n1,West\n2,East\n")
    case = tacit.load("grid.m", owners=f"{start}owners.csv")
    (study / "owners.csv").write_text("unit,firm\n1,North\n2,South\n")
    assert tacit.audit(case).firms == ["West", "East"]
    assert tacit.audit(case, owners=f"{start}owners.csv").firms == ["North", "South"]


@pytest.mark.parametrize("path", ["case.toml", "./case.toml", "../study/case.toml"])
def test_a_case_may_lie_in_its_own_networks_folder(study, path):
    for name, text in FOLDER.items():
        (study / name).write_text(text)
    (study / "case.toml").write_text('format = 1\nnetwork = "."\n')
    with warnings.catch_warnings(action="ignore"):
        case = tacit.load(path, firms=2)
        emptied(study)
        again = tacit.audit(case)
    assert tacit.clear(case).production_cost == COST
    assert any("weather" in warning for warning in case.warnings)
    assert "weather" in again.to_html()
