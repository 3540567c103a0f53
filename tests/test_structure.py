"""The package as tools see it: its imports, and the types of its public functions."""

import graphlib
import runpy
from pathlib import Path

import grimp
import pytest
from mypy import api

ROOT = Path(__file__).parents[1]
PROGRAM = """
import ptalike
array = ptalike.simulate_array(n_pulsars=4, harmonics=5, inject={"amplitude": 5e-15})
result = ptalike.search(array, models=["hd"], grid={"gamma": (1, 7, 20)}, cores=2, out="a.nc")
ptalike.sample(array, spectra=["free", lambda f, x: x * f], priors={"gw_x": (0, 1)})
print(result["ln_bayes_factor"], ptalike.load_result("a.nc"), ptalike.fit_noise(array).keys())
ptalike.search(array, harmonic=5)
ptalike.calibrate(array, realisations="many")
"""


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("ptalike", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len([*graphlib.TopologicalSorter(imports).static_order()]) == len(imports) > 100


def test_the_stub_is_current():
    tool = runpy.run_path(str(ROOT / "tools" / "signatures.py"))
    assert tool["STUB"].read_text(encoding="utf-8") == tool["stub"](), "give `make reference`"


@pytest.mark.slow
def test_a_type_checker_knows_the_keywords(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    (tmp_path / "mine.py").write_text(PROGRAM)
    errors = [
        line for line in api.run([str(tmp_path / "mine.py")])[0].splitlines() if ": error: " in line
    ]
    assert len(errors) == 2, errors
    assert 'Unexpected keyword argument "harmonic"' in errors[0] and "realisations" in errors[1]
