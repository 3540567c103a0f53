import json

import numpy as np
import pytest
from click.testing import CliRunner

from ptalike.cli.main import main
from ptalike.model.antenna import unit_vectors
from ptalike.storage.netcdf import read_dataset


@pytest.mark.slow
def test_the_binary_of_mdc2_set_3b_is_found(public_data, tmp_path):
    folder, out = public_data / "mdc2", tmp_path / "wave.nc"
    files = [
        folder / "dataset_3b", "--noise", folder / "group1_psr_noise.json",
        "--clock-dir", public_data / "clock", "--out", out,
    ]  # fmt: skip
    options = "--white-noise-only --harmonics 8 --frequency-nhz 2 16 29 --sky-points 300 --model hd"
    done = CliRunner().invoke(main, ["wave", *map(str, files), *options.split()])
    assert done.exit_code == 0, done.output

    found = read_dataset(out).sel(model="hd")
    truth = json.loads((folder / "group1_gw_parameters.json").read_text())["dataset3"]
    peak = unit_vectors(*np.radians([found["peak_ra"], found["peak_dec"]]))
    source = unit_vectors(truth["gw_phi"], np.pi / 2 - truth["gw_theta"])
    assert found["ln_bayes_factor"] > np.log(100)
    assert found["frequency_median"] == pytest.approx(1e9 * truth["f_gw"], rel=0.1)
    assert np.degrees(np.arccos(peak @ source)) < 35
