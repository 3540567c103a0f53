"""The net under the readers, the choice of normalisation, and pulsars that share a position."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from readers.samples import DAY, YEAR, has_note, plain_pulsar, power_law_covariance, write
from scipy import linalg

import ptalike
from ptalike.cli.main import main
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import ParFile
from ptalike.errors import InputError
from ptalike.misfits import misfit_pulsars
from ptalike.readers.correlation import read_correlations
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.formats.objects import from_object
from ptalike.readers.load import read_array
from ptalike.readers.sky import precess_to_j2000
from ptalike.solvers.goodness import whitened_residuals

NAME = "J0030+0451"
# In cycles over the span: from a tenth, up to ten a year.
CONTINUOUS = 0.1 * np.arange(1, 800)
TEMPONEST = np.sqrt(12) * np.pi / 1400**2 / 2.41e-4


def white_pulsar(name=NAME, seed=0, per_epoch=2):
    pulsar = from_object(plain_pulsar(name, seed, epochs=100, per_epoch=per_epoch))
    errors = pulsar.errors / 2
    noise = errors * np.random.default_rng(seed + 100).normal(size=errors.size)
    return replace(pulsar, errors=errors, residuals=noise)


def plus(pulsar, delay):
    return replace(pulsar, residuals=pulsar.residuals + delay)


def red_delay(pulsar, amplitude, gamma, seed, cycles=CONTINUOUS):
    f = cycles / pulsar.span
    power = amplitude**2 / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma * f[0]
    weights = np.random.default_rng(seed).normal(size=(f.size, 2)) @ [1, 1j] * np.sqrt(power)
    return (np.exp(2j * np.pi * np.outer(pulsar.toas, f)) @ weights).real


def is_flagged(pulsar):
    return misfit_pulsars(read_array(pulsar).notes) == [pulsar.name]


MISREADS = {
    "orbit": lambda p: 1.5e-6 * np.sin(2 * np.pi * p.toas / (1.53 * DAY)),
    "loud orbit": lambda p: 1e-4 * np.sin(2 * np.pi * p.toas / (1.53 * DAY)),
    "band": lambda p: 2e-6 * (p.radio_frequencies_mhz > 1400),
    "backend": lambda p: 2e-6 * (p.backends == "A"),
    "lost turn": lambda p: 3e-3 * (p.toas > np.median(p.toas)),
}


@pytest.mark.parametrize("per_epoch", [1, 3])
@pytest.mark.parametrize("misread", MISREADS.values(), ids=MISREADS)
def test_a_misread_of_a_microsecond_is_named(misread, per_epoch):
    pulsar = white_pulsar(per_epoch=per_epoch)
    assert not is_flagged(pulsar)
    assert is_flagged(plus(pulsar, misread(pulsar)))


@pytest.mark.parametrize("amplitude", [1e-14, 1e-13, 1e-12, 1e-11])
@pytest.mark.parametrize("gamma", [3.5, 13 / 3, 5.5])
def test_a_loud_background_is_not_taken_for_a_misread(amplitude, gamma):
    pulsar = white_pulsar(per_epoch=1)
    assert not is_flagged(plus(pulsar, red_delay(pulsar, amplitude, gamma, seed=1)))


def test_a_misread_is_named_under_a_background():
    pulsar = white_pulsar()
    assert is_flagged(plus(pulsar, red_delay(pulsar, 5e-14, 13 / 3, 1) + MISREADS["band"](pulsar)))


def test_the_par_files_own_figures_are_checked():
    pulsar = white_pulsar()
    stated = replace(pulsar, par_file=ParFile(n_toas=200, rms_residual=0.3e-6))
    assert not is_flagged(stated)
    assert not is_flagged(plus(stated, 1e-3 * pulsar.dense_design()[:, 0]))
    one_less = read_array(replace(pulsar, par_file=ParFile(n_toas=201)))
    assert has_note(one_less, "NTOA is 201") and not misfit_pulsars(one_less.notes)
    smooth = 3e-6 * np.sin(3 * np.pi * pulsar.toas / pulsar.span)
    assert not is_flagged(plus(pulsar, smooth))
    assert has_note(read_array(plus(stated, smooth)), "TRES is 0.3 µs")


def test_the_verdict_is_in_inspect_in_the_result_and_beside_the_bayes_factor(tmp_path):
    bad = white_pulsar()
    for pulsar in plus(bad, MISREADS["band"](bad)), white_pulsar("J1909-3744", 1):
        write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    inspected = CliRunner().invoke(main, ["inspect", str(tmp_path)]).stdout
    assert f"{NAME} does not fit: " in inspected and "J1909-3744 does not" not in inspected
    out = tmp_path / "out.nc"
    printed = CliRunner().invoke(main, ["search", str(tmp_path), "--harmonics=3", f"--out={out}"])
    assert f"Caution: {NAME} does not fit" in printed.stdout
    for result in ptalike.load_result(out), ptalike.search(read_array(tmp_path), harmonics=3):
        assert result.attrs["misfit_pulsars"] == NAME
        assert NAME in result["ln_bayes_factor"].attrs["caution"]
    assert any(NAME in text.get_text() for text in ptalike.figures(result)[""].texts)


def test_whitened_residuals_against_a_dense_covariance():
    noise = PulsarNoise({"A": WhiteNoise(1.5, ecorr=1e-6)}, (PowerLawNoise(-13, 3, harmonics=4),))
    pulsar = replace(white_pulsar(), noise=noise)
    toas, is_a = pulsar.toas, pulsar.backends == "A"
    sigma = pulsar.errors * np.where(is_a, 1.5, 1)
    covariance = np.diag(sigma**2) + 1e-12 * (abs(toas - toas[:, None]) < 1) * np.outer(is_a, is_a)
    covariance += power_law_covariance(toas, toas, 1e-13, 3, 4, pulsar.span)
    free = linalg.null_space(pulsar.dense_design().T)
    weighted = free @ np.linalg.solve(free.T @ covariance @ free, free.T @ pulsar.residuals)
    whitened, chi_squared, freedom = whitened_residuals(pulsar, pulsar.span)
    np.testing.assert_allclose(whitened, sigma * weighted, atol=1e-7)
    assert (chi_squared, freedom) == (pytest.approx(pulsar.residuals @ weighted), 197)


@pytest.mark.parametrize("background", [0, 1e-12])
@pytest.mark.parametrize("scales", [(1, TEMPONEST), (TEMPONEST, 1)])
def test_the_data_choose_each_normalisation(scales, background):
    pulsars, entries = [], {}
    for seed, (key, index, scale) in enumerate(
        zip(("dm_gp", "chrom_gp"), (2, 4), scales, strict=True)
    ):
        pulsar = white_pulsar(f"P{seed}", seed)
        delay = red_delay(pulsar, 1e-13, 3, seed, np.arange(1, 31))
        delay *= (1400 / pulsar.radio_frequencies_mhz) ** index
        pulsars.append(plus(pulsar, delay + red_delay(pulsar, background, 13 / 3, 9)))
        entries |= {f"P{seed}_{key}_log10_A": np.log10(1e-13 / scale), f"P{seed}_{key}_gamma": 3}
    array = read_array(pulsars, entries)
    assert [pulsar.noise.processes[0].scale for pulsar in array] == pytest.approx(scales)
    assert has_note(array, "TempoNest's normalisation, which the data prefer")
    forced = read_array(pulsars, entries, dm_normalisation="enterprise")
    assert [pulsar.noise.processes[0].scale for pulsar in forced] == [1, 1]


def test_two_entries_at_one_position_are_refused_unless_they_are_neighbours():
    first = white_pulsar("J0024-7204C")
    second = replace(white_pulsar("J0024-7204D", 1), position=first.position + 5e-5)
    with pytest.raises(InputError, match=r"7204C and J0024-7204D.*one pulsar.*neighbours"):
        read_array([first, second])
    assert len(read_array([first, second], neighbours="J0024-7204*")) == 2


def test_a_pulsar_is_known_under_its_b_name_and_b1950_position(tmp_path):
    b1950 = np.array([0.0, np.cos(0.2), np.sin(0.2)]) + np.array([-1e-3, 0, 0])
    old = replace(white_pulsar("B0600+11"), position=b1950)
    j2000 = precess_to_j2000(old.position)
    with pytest.raises(InputError, match="probably one pulsar"):
        read_array([old, replace(white_pulsar("copy", 1), position=j2000)])
    matrix = {
        "pulsars": ["PSR J1857+0943", "x", "j0603+1127"],
        "matrix": [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]],
    }
    file = {"mine": write(tmp_path / "c.json", json.dumps(matrix))}
    found = read_correlations(file, [old.name, "B1855+09"], np.array([old.position, [1, 0, 0]]))
    np.testing.assert_array_equal(found["mine"], [[1, 0.2], [0.2, 1]])
