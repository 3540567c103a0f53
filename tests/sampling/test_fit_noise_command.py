import json

import pytest
from click.testing import CliRunner
from running import fit_noise
from sampling.dense_model import make_array

from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.readers.formats.feather import write_feather

ARRAY = make_array(0, size=2, chromatic=True)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for pulsar in ARRAY:
        write_feather(pulsar, tmp_path / "data" / f"{pulsar.name}.feather")
    return lambda options: CliRunner().invoke(main, ["fit-noise", "data", *options.split()])


@pytest.mark.filterwarnings("default::ptalike.errors.PtalikeWarning")
def test_it_writes_the_fit_with_its_options(run, tmp_path):
    result = run("--out fit.json --red-harmonics 5 --no-ecorr --red-gamma 4 4 --efac 0.5 5")
    assert result.exit_code == 0, result.output
    assert "J0001+0000_dm_gp" in result.stdout and "wanted" in result.stdout
    settings = NoiseFitSettings(ecorr=False, red_gamma=(4, 4), efac=(0.5, 5))
    expected = fit_noise(ARRAY, BasisSettings(red_harmonics=5), settings).dictionary
    assert json.loads((tmp_path / "fit.json").read_text()) == pytest.approx(expected, abs=1e-2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out published.json", "give --overwrite"),
        ("--out fit.par", "ends in .json"),
        ("--out fit.json --efac 2 1", "efac: is reversed"),
        ("--out fit.json --noise absent.json", "absent.json"),
    ],
)
def test_mistakes_exit_with_one_message(run, tmp_path, options, message):
    (tmp_path / "published.json").write_text("{}")
    result = run(options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert (tmp_path / "published.json").read_text() == "{}"
    assert not (tmp_path / "fit.json").exists()
