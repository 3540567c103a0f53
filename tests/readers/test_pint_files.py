"""Par files written for PINT, against PINT's own reading of them."""

import numpy as np
import pytest
from readers.tempo2_lines import DD, ELL1, SHAPIRO, SPIN_HZ, write_case

from ptalike.readers.timing import environment
from ptalike.readers.timing.convert import read_par_and_tim

FOR_PINT = "-EPHVER;UNITS TDB;CLK TT(TAI);POSEPOCH 55000;DMEPOCH 55000"
DMX = "DMX_0001 1e-2 {};DMXR1_0001 54600;DMXR2_0001 54900"
LINES = [
    "NE_SW 9 1;PLANET_SHAPIRO Y;DM1 1e-3 1;FD1 1e-5 1",
    DMX.format(1),
    "JUMP -f A 1e-5 1;JUMP FREQ 700 1400 2e-5 1;FD1JUMP -f B 1e-5 1;FDJUMPDM -f B 1e-3 1",
    "CM 30 1;TNCHROMIDX 4;CMEPOCH 55000;GLEP_1 55050;GLF0_1 1e-9 1",
    "WAVE_OM 0.005;WAVEEPOCH 55000;WAVE1 1e-5 2e-5",
    f"BINARY ELL1;{ELL1};{SHAPIRO};A1 1.9 1",
    f"BINARY ELL1H;{ELL1};H3 1e-6 1;H4 8e-7",
    f"BINARY DDK;{DD};M2 0.3;KIN 70 1;KOM 40 1",
]


def read(folder, lines, settings):
    return read_par_and_tim(*write_case(folder, f"{FOR_PINT};{lines}", {}), settings)


def assert_same_phases(first, second):
    turns = SPIN_HZ * (first - second)
    turns -= turns[0]
    assert np.ptp(turns - np.round(turns)) / SPIN_HZ < 3e-9


@pytest.mark.parametrize("lines", LINES)
def test_residuals_and_fitted_parameters_are_pints(tmp_path, true_clocks, lines):
    from pint.models import get_model_and_toas
    from pint.residuals import Residuals

    pulsar = read(tmp_path, lines, true_clocks)
    with environment.pint_environment(true_clocks, []):
        environment.load_ephemeris("DE421", true_clocks, [])
        model, toas = get_model_and_toas(tmp_path / "p.par", tmp_path / "p.tim")
        assert_same_phases(pulsar.residuals, Residuals(toas, model).phase_resids.value / SPIN_HZ)
    assert pulsar.design.shape[1] == 1 + len(model.free_params)


def test_a_frozen_dmx_is_not_fitted(tmp_path, true_clocks):
    assert read(tmp_path, DMX.format(0), true_clocks).design.shape[1] == 3


@pytest.mark.parametrize(
    "restated",
    ["-PB;FB0 7.5e-6;PBDOT 3e-11", "PB 1.54320987654320987654;-PBDOT;FB1 -1.6875e-21"],
)
def test_an_orbits_rate_counts_however_it_is_stated(tmp_path, true_clocks, restated):
    plain = read(tmp_path, f"BINARY ELL1;{ELL1};PB 1.54320987654320987654", true_clocks)
    other = read(tmp_path, f"BINARY ELL1;{ELL1};{restated}", true_clocks)
    assert_same_phases(plain.residuals, other.residuals)
