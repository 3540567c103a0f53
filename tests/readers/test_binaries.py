"""Each column of a table of binaries is used, or named."""

import re

import numpy as np
import pytest
from readers.samples import write

from ptalike import InputError, PtalikeWarning, simulate_array
from ptalike.config.injection import BinarySettings
from ptalike.readers.binaries import read_binaries
from ptalike.simulation.binaries import Population, read_population

HEADER = "frequency_nhz,strain,ra_deg,dec_deg,inclination_deg,number\n"


def settings(folder, text, **others):
    return BinarySettings(table=write(folder / "binaries.csv", text), **others)


@pytest.mark.parametrize("inclination", [0, 60, 90])
def test_a_binary_lies_where_its_row_says(tmp_path, inclination):
    array = simulate_array(n_pulsars=5, toas_per_year=4, harmonics=2, red_harmonics=2)
    table = settings(tmp_path, f"{HEADER}10,1e-14,70,-25,{inclination},50\n", pulsar_terms=False)
    population, rng = Population(table, array), np.random.default_rng(0)
    columns = population.columns(array.pulsars[0].toas[:1])[0]
    residuals = np.array([population.coefficients(rng) @ columns for _ in range(2000)])
    ra, dec = np.radians([70, -25])
    source = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    # F₊² + F×² = (1 + cos θ)² / 4, at an angle θ from the source.
    antenna = (1 + array.positions @ source) ** 2 / 4
    squared = np.cos(np.radians(inclination)) ** 2
    power = (1e-14 / (2 * np.pi * 1e-8)) ** 2 * ((1 + squared) ** 2 + 4 * squared) / 4
    np.testing.assert_allclose(residuals.var(axis=0), power * antenna, rtol=4 * (2 / 2000) ** 0.5)


def test_a_number_is_its_rows_split_and_an_empty_cell_is_left_open(tmp_path):
    binaries = read_population(
        settings(tmp_path, HEADER + "10,2e-15,90,,,4\n20,3e-15,,,,\n", split=9)
    )
    np.testing.assert_allclose(binaries.frequency, [1e-8] * 4 + [2e-8] * 9)
    np.testing.assert_allclose(binaries.strain, 1e-15)
    np.testing.assert_allclose(binaries.ra, [np.pi / 2] * 4 + [np.nan] * 9)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("frequency_nhz,strain,ra,mass\n10,1e-14,1,1e9\n", "not used: ra, mass; .* ra_deg"),
        ("name,frequency_nhz,strain\nA,10,1e-14\nTotal,10,1e-14\n", "left out: Total"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, text, note):
    with pytest.warns(PtalikeWarning) as caught:
        assert read_population(settings(tmp_path, text)).strain.tolist() == [1e-14]
    assert any(re.search(note, str(each.message)) for each in caught)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "10,1e-14,0,91,0,1\n", "line 2: dec_deg is 91"),
        (HEADER + "10,1e-14,0,0,0,2.5\n", "line 2: number is 2.5.*whole"),
        (HEADER + "10,1e-14,12:30,0,0,1\n", "line 2: ra_deg should be a number"),
        ("f_nhz,h0,ra_deg,ra_rad\n10,1e-14,0,0\n", "two columns could be the ra"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_binaries(write(tmp_path / "binaries.csv", text))
