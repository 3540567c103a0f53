"""An array that is simulated from a table, a pulsar to a row."""

import numpy as np
import pytest

import ptalike
from ptalike.config.simulation import SimulateSettings
from ptalike.simulation.synthetic import synthetic_array
from ptalike.stages.costs import ArrayCosts
from ptalike.workflow.fingerprints import CONTENTS
from ptalike.workflow.recipes import Recipes
from ptalike.workflow.settings import Config

DAY, YEAR = 86400, 365.25 * 86400
TABLE = """name,ra_deg,dec_deg,error_ns,cadence_days,start_mjd,span_years,red_noise_log10_A,red_noise_gamma
J1713+0747,258.75,7.5,80,14,53000,10,,
B,90,-30.25,1500,28,54096,4,-14.5,3.5
"""  # noqa: E501
SAME = {
    "spreadsheet": """Planned array;;;;;;;;
Pulsar;RA (°);Dec (°);TOA error (µs);Cadence (weeks);Start date;Span (yr);log10 A;gamma
PSR J1713+0747;258,75;7,5;0,08;2;2003-12-27;10;n/a;-
;;;;;;;;
B;90;-30,25;1,5;4;2006-12-27;4;-14,5;3,5
""",
    "units below": """| name | ra | dec | error | cadence | start | span | log10_A | gamma |
|---|---|---|---|---|---|---|---|---|
| | deg | deg | ns | days | MJD | yr | - | - |
| J1713+0747 | 258.75 | 7.5 | 80 | 14 | 53000 | 10 | | |
| - | - | - | - | - | - | - | - | - |
| B | 90 | -30.25 | 1500 | 28 | 54096 | 4 | -14.5 | 3.5 |
""",
    "spaces": """# PSRJ RAJ DECJ rms_s TOAs/yr start span_days rn_gamma rn_log10_A
J1713+0747  17:15:00 +07:30:00  8D-8   26.089285714285715 53000 3652.5 nan nan
B           06:00:00 -30:15:00  1.5e-6 13.044642857142858 54096 1461   3.5 -14.5  # new
""",
}


def simulated(tmp_path, text, **settings):
    (tmp_path / "pulsars.csv").write_text(text, encoding="utf-8")
    return synthetic_array(SimulateSettings(pulsars=tmp_path / "pulsars.csv", **settings), 3)


def assert_alike(first, second):
    assert first.names == second.names
    for one, other in zip(first, second, strict=True):
        assert one.noise == other.noise
        np.testing.assert_allclose(one.toas, other.toas, rtol=1e-14)
        np.testing.assert_allclose(one.errors, other.errors, rtol=1e-12)
        np.testing.assert_allclose(one.position, other.position, atol=1e-12)


def test_each_pulsar_is_as_its_row_says(tmp_path):
    array = simulated(tmp_path, TABLE, pulsar_error_dex=1, span_spread=0.5)
    first, second = array
    assert array.names == ("J1713+0747", "B") and not array.notes
    dec = np.radians(-30.25)
    np.testing.assert_allclose(second.position, [0, np.cos(dec), np.sin(dec)], atol=1e-15)
    np.testing.assert_allclose(first.toas / DAY, 53000 + 14 * np.arange(261))
    np.testing.assert_allclose(second.toas / DAY, 54096 + 28 * np.arange(52))
    np.testing.assert_allclose([first.errors.max(), second.errors.min()], [8e-8, 1.5e-6])
    (red,) = second.noise.processes
    assert (red.log10_amplitude, red.gamma) == (-14.5, 3.5) and not first.noise.processes


@pytest.mark.parametrize("spelling", SAME)
def test_other_spellings_give_the_same_array(tmp_path, spelling):
    assert_alike(simulated(tmp_path, SAME[spelling]), simulated(tmp_path, TABLE))


def test_the_settings_give_what_the_table_leaves_out(tmp_path):
    red = {"log10_amplitude": -14, "gamma": 3}
    settings = {"red_noise": red, "pulsar_error_dex": 0.3, "span_spread": 0.3, "years": 4}
    blank = simulated(tmp_path, "name,error_ns\nSIM0001,\nSIM0002,\nSIM0003,\n", **settings)
    assert_alike(blank, synthetic_array(SimulateSettings(n_pulsars=3, **settings), 3))
    text = "name,start_years,span_years,gamma\nA,,8,5\nB,,3,\nC,2,,\nD,0,2,\n"
    array = simulated(tmp_path, text, red_noise=red)
    ends = [(p.toas[[0, -1]] - array.start) / YEAR + [0, 1 / 20] for p in array]
    np.testing.assert_allclose(ends, [[0, 8], [5, 8], [2, 8], [0, 2]], atol=1e-9)
    assert [p.noise.processes[0].gamma for p in array] == [5, 3, 3, 3]
    fewer = simulated(tmp_path, text, red_noise=red, n_pulsars=2)
    assert_alike(fewer, ptalike.PulsarArray(array.pulsars[:2]))


def test_nothing_is_left_out_without_a_word(tmp_path):
    table = tmp_path / "pulsars.csv"
    table.write_text("name,error_ns,efac\nJ0437-4715,50,1.1\nB,70,1\nMean,60,1.05\nNote,,\n")
    with pytest.warns(ptalike.PtalikeWarning) as caught:
        assert len(ptalike.simulate_array(pulsars=table, harmonics=3)) == 3
    said = " ".join(str(each.message) for each in caught)
    assert "not used: efac" in said and "left out: Mean" in said and "dec: J0437-4715" in said
    assert "settings say: Note" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,100\nB,200\n", "no header names"),
        ("name,error\nA,100\n", "error needs a unit"),
        ("name,error_ns\n,us\nA,1\n", "line 2.*cannot be in us"),
        ("name,cadence\nA,14\n", "cadence needs a unit"),
        ("name,error_ns\nA,1e-7\n", "line 2.*check its unit"),
        ("name,error_ns\nA,100\nB,0\n", "line 3.*positive"),
        ("name,error_ns,error_us\nA,100,0.1\n", "two columns could be the error"),
        ("name,ra_deg,dec_deg\nA,10,\n", "line 2.*a position is ra and dec"),
        ("name,ra,dec\nA,10,20\n", "line 2.*needs a unit"),
        ("name,ra_deg,dec_deg\nA,10,95\n", "line 2.*beyond 90"),
        ("name,start\nA,3\n", "line 2.*give an MJD"),
        ("name;start_years\nA;53,000\n", "line 2.*give an MJD"),
        ("name,start_years\nA,0\nB,7\n", "line 3.*starts after the campaign"),
        ("name,span_years\nA,0.1\n", "line 2.*timing parameters"),
        ("name,log10_A\nA,-14\n", "line 2.*red_noise.gamma: is missing"),
        ("name,dm_log10_A,dm_gamma\nA,-14,2\n", "line 2.*need bands_mhz"),
        ("name,error_ns\nB1937+21,1\nJ1939+2134,2\n", "line 3.*on line 2 too"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        simulated(tmp_path, text)


def test_the_workflow_sizes_its_jobs_by_the_table_and_sees_an_edit(tmp_path):
    recipes = []
    for text in TABLE, TABLE.replace("1500", "1400"):
        (table := tmp_path / "pulsars.csv").write_text(text)
        config = Config.parse({"arrays": {"a": {"simulate": {"pulsars": "pulsars.csv"}}}})
        config = Config.model_validate_json(config.anchored(tmp_path).snapshot())
        CONTENTS._digests.pop(table, None)  # a run reads each file once
        recipes.append(Recipes(config).simulated_array("a"))
    assert recipes[0] != recipes[1]
    array = config.arrays["a"]
    sizes = ArrayCosts.of(array, array)
    assert (sizes.pulsars, sizes.toas) == (2, 261 + 52)
