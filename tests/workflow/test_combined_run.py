"""Selected arrays are combined, and tabulated, by the workflow as they are in Python."""

import numpy as np
import pytest
from toy_arrays import uneven_array, with_every_noise
from workflow_runs import run, write_config

import ptalike
from ptalike.errors import InputError
from ptalike.workflow.settings import Config

GRID = {"log10_amplitude": [-16, -13, 31], "gamma": [4, 4, 1]}
BANDS = {"low": [0, 1300], "high": [1300, 3000]}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
def test_a_table_of_a_combined_array(tmp_path):
    for pulsar in with_every_noise(uneven_array(amplitude=2e-14, toas_per_year=14)):
        ptalike.write_feather(pulsar, tmp_path / f"data/{pulsar.name}.feather")
    arrays = {name: {"data": "data", "radio_mhz": band} for name, band in BANDS.items()}
    model = {"harmonics": 3, "ephemeris_errors": True}
    arrays["both"] = {"combine": list(BANDS), "exclude": "SIM0004", **model}
    entry = {
        "grid": GRID,
        "families": ["arrays"],
        "cases": {"trusted": {"ephemeris_errors": False}},
    }
    table = {"array": "both", "table": "table", **entry}
    write_config(tmp_path, {"arrays": arrays, "robustness": {"r": table}})
    run(tmp_path, "results")

    parts = {name: ptalike.read_array(tmp_path / "data", radio_mhz=BANDS[name]) for name in BANDS}
    expected = ptalike.robustness(
        ptalike.combine_arrays(parts, exclude="SIM0004"), **entry, **model
    )
    stored = ptalike.load_result(tmp_path / "results/robustness/r.nc")
    assert stored["case"].values.tolist() == ["all", "trusted", "only high", "only low"]
    for name in "ln_bayes_factor", "optimal_statistic_snr", "tension":
        assert np.allclose(stored[name], expected[name], rtol=0, atol=1e-6)
    assert "only high" in (tmp_path / "table/robustness.csv").read_text()


@pytest.mark.parametrize(
    ("array", "sections", "message"),
    [
        ({"combine": ["a", "z"]}, {}, "'z' should be another array"),
        ({"combine": ["a", "c"]}, {}, "'c' should be another array"),
        ({"combine": ["a", "a"]}, {}, "at least two arrays, and each once"),
        ({"combine": ["a", "b"], "noise": "n.json"}, {}, "noise applies to data"),
        (
            {"simulate": {}, "ephemeris_errors": True},
            {"samples": {"s": {"array": "c"}}},
            "samples.s: ephemeris_errors: sample cannot",
        ),
    ],
)
def test_a_bad_config_is_refused(array, sections, message):
    arrays = {"a": {"simulate": {}}, "b": {"simulate": {}}, "c": array}
    with pytest.raises(InputError, match=message):
        Config.parse({"arrays": arrays, **sections})
