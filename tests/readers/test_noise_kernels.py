"""The terms of enterprise_extensions and IPTA DR2, each against a covariance written out here."""

from dataclasses import replace

import numpy as np
import pytest
from readers.samples import (
    DAY,
    YEAR,
    dense_ratio,
    fast_ratio,
    has_note,
    plain_pulsar,
    power_law_covariance,
    write,
)

import ptalike
from ptalike.analyses.inspection.contents import inspect_array
from ptalike.analyses.inspection.description import describe
from ptalike.config.reading import ReadSettings
from ptalike.data.noise import PowerLawNoise
from ptalike.errors import InputError
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.formats.objects import from_object
from ptalike.readers.load import read_array
from ptalike.readers.timing.convert import read_par_and_tim
from ptalike.storage.array_file import read_stored_array, write_array

NAME = "J0030+0451"
PLAIN, OTHER = plain_pulsar(epochs=40, years=4.0), plain_pulsar("J1909-3744", seed=1, years=3.0)
TIMES, RADIO = PLAIN.toas - PLAIN.toas.min(), PLAIN.freqs
SUN_ANGLES = 1.6 - 1.4 * np.cos(2 * np.pi * (TIMES / YEAR - 0.3))
PULSAR = replace(
    from_object(PLAIN), sun_distances=np.full(TIMES.size, 499.004784), sun_angles=SUN_ANGLES
)
# Seconds of delay for one electron per cm³ at 1 AU, seen from 1 AU.
WIND = 4148.808 / RADIO**2 * (np.pi - SUN_ANGLES) / np.sin(SUN_ANGLES) / 206264.806
SMOOTH = {"log10_sigma": -6, "log10_ell": 2}
PERIODIC = SMOOTH | {"log10_p": -0.2, "log10_gam_p": 0.3}
BY_BAND = {"log10_ell2": 2.7, "log10_alpha_wgt": -0.5}


def keyed(signal, values):
    return {f"{NAME}_{signal}_{key}": value for key, value in values.items()}


def read(entries, **settings):
    array = read_array([PULSAR, OTHER], entries, dm_normalisation="enterprise", **settings)
    assert not has_note(array, "not modelled")
    return array


def check(array, covariance=0.0, delays=0.0):
    first = type(PLAIN)(**vars(PLAIN) | {"residuals": PLAIN.residuals - delays})
    noise = [np.diag(PLAIN.toaerrs**2) + covariance, np.diag(OTHER.toaerrs**2)]
    expected = dense_ratio([first, OTHER], noise)
    assert abs(expected - dense_ratio([PLAIN, OTHER])) > 0.01
    assert fast_ratio(array) == pytest.approx(expected, rel=1e-6)


def kernel(nodes, values, radio=None):
    days = np.abs(nodes[:, None] - nodes) / DAY
    if "log10_ell" not in values:
        return 100.0 ** values["log10_sigma"] * np.eye(nodes.size)
    shape = np.exp(-(days**2) / 2 / 100 ** values["log10_ell"])
    if "log10_p" in values:
        period = 10 ** values["log10_p"] * 3.16e7 / DAY
        shape *= np.exp(-(10 ** values["log10_gam_p"]) * np.sin(np.pi * days / period) ** 2)
    if radio is not None:
        alpha, length = 10 ** values["log10_alpha_wgt"], 10 ** values["log10_ell2"]
        shape *= (1 + (radio[:, None] - radio) ** 2 / (2 * alpha * length**2)) ** -alpha
    return 100.0 ** values["log10_sigma"] * (shape + np.eye(nodes.size) / 500**2)


def interpolated(values, days=15, index=2):
    nodes = np.arange(0, TIMES.max() + days * DAY, days * DAY)
    basis = np.transpose([np.interp(TIMES, nodes, unit) for unit in np.eye(nodes.size)])
    basis *= (1400 / RADIO[:, None]) ** index
    return basis @ kernel(nodes, values) @ basis.T


@pytest.mark.parametrize(
    ("signal", "values", "days", "index"),
    [
        ("dm_gp", SMOOTH, 15, 2),
        ("dm_gp", PERIODIC, 15, 2),
        ("dm_gp", {"log10_sigma": -6.5}, 15, 2),
        ("chrom_gp", PERIODIC, 15, 4),
        ("chrom_gp", SMOOTH | {"idx": 3}, 15, 3),
        ("gp_sw", SMOOTH, 6, 2),
    ],
)
def test_a_kernel_on_interpolated_nodes(signal, values, days, index):
    array = read(keyed(signal, values))
    check(array, interpolated(values, days, index))
    assert has_note(array, f"a node every {days} days")


def test_a_kernel_in_time_and_radio_frequency():
    cells = []
    for low in np.arange(RADIO.min(), RADIO.max(), 200):
        left = (low <= RADIO) & (RADIO < low + 200)  # noqa: SIM300
        while left.any():
            cells.append(left & (TIMES[left].min() + 15 * DAY > TIMES))
            left &= ~cells[-1]
    times, radio = (np.array([each[cell].mean() for cell in cells]) for each in (TIMES, RADIO))
    basis = np.transpose(cells) * (1400 / RADIO[:, None]) ** 2
    values = PERIODIC | BY_BAND
    check(read(keyed("dm_gp", values)), basis @ kernel(times, values, radio) @ basis.T)


def test_a_wind_that_changes_from_one_conjunction_to_the_next():
    nodes = TIMES[SUN_ANGLES.argmin()] + YEAR * np.arange(-9, 9)
    nodes = nodes[(nodes > 0) & (nodes < TIMES.max())]
    basis = WIND[:, None] * np.maximum(1 - np.abs(TIMES[:, None] - nodes) / YEAR, 0)
    check(read(keyed("sw_gp", {"log10_sigma_ne": 1.5})), 1e3 * basis @ basis.T)


def test_settings_change_a_kernel_and_add_one():
    changed = read(keyed("dm_gp", SMOOTH), processes=[{"name": "dm_gp", "spacing_days": 40}])
    check(changed, interpolated(SMOOTH, 40))
    own = {"name": "slow", "pulsars": NAME, "log10_length_days": 2}
    check(read({}, processes=[own | {"log10_sigma": -6}]), interpolated(SMOOTH, index=0))
    fitted = {"log10_sigma": -6.5, "log10_ell": 2}
    check(read(keyed("slow", fitted), processes=[own]), interpolated(fitted, index=0))


def test_a_later_dictionary_replaces_a_power_law_by_a_kernel():
    power_law, smooth = keyed("dm_gp", {"log10_A": -13, "gamma": 3}), keyed("dm_gp", SMOOTH)
    array = read_array([PULSAR, OTHER], [power_law, smooth])
    check(array, interpolated(SMOOTH))
    with pytest.raises(InputError, match="give dm_gp two models"):
        read(power_law | smooth)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (SMOOTH | {"log10_p": 0}, "0451: dm_gp: a kernel with log10_p needs log10_gam_p"),
        ({"log10_sigma": 2}, "should be log10 of a delay in seconds"),
        (PERIODIC | {"log10_gam_p": 400}, "should be a logarithm"),
        (SMOOTH | {"spacing_days": 0}, "should be positive"),
    ],
)
def test_a_bad_kernel_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        read(keyed("dm_gp", values))


@pytest.mark.parametrize(
    "key",
    ["dm_gp_log10_ell", "red_noise_log10_sigma", "dm_gp_log10_sigma_ne", "L_dmjump", "dm_cusp_t0"],
)
def test_a_key_that_makes_no_whole_term_is_named(key):
    array = read_array(PULSAR, {f"{NAME}_{key}": 1 if key.endswith("t0") else -1})
    assert any("not modelled" in note and key in note for note in array.notes)
    assert not array.pulsars[0].noise.terms


@pytest.mark.parametrize(
    ("signal", "taus", "before", "after"),
    [
        ("exp1", {"log10_tau": 2}, 1e-9, 100),
        ("dm_cusp_1", {"log10_tau_pre": 2}, 100, 100),
        ("dm_cusp", {"log10_tau_pre": 1, "log10_tau_post": 2}, 10, 100),
    ],
)
def test_dips_and_cusps(signal, taus, before, after):
    days = PLAIN.toas / DAY - 53700
    shape = np.exp(-np.abs(days) / np.where(days < 0, before, after))
    array = read(keyed(signal, {"log10_Amp": -5.5, "t0": 53700} | taus))
    check(array, delays=-(10**-5.5) * shape * (1400 / RADIO) ** 2)


def test_high_frequency_red_noise():
    array = read(keyed("hf_red_noise", {"log10_A": -13, "gamma": 2}))
    check(array, power_law_covariance(TIMES, TIMES, 1e-13, 2, 30, array.span))


def test_the_solar_winds_basis_is_named_and_can_be_spaced_in_the_logarithm():
    entries = keyed("gp_sw", {"log10_A": -6, "gamma": 1})
    assert has_note(read(entries), "gp_sw is assumed to lie on harmonics")
    array = read(entries, processes=["name: gp_sw, log_spaced: true"])
    assert not has_note(array, "assumed")
    frequencies = 15 ** (np.arange(15) / 14) / TIMES.max()
    variances = 1e-12 / (12 * np.pi**2) * YEAR**2 / frequencies * np.diff([0, *frequencies])
    waves = np.cos(2 * np.pi * (TIMES[:, None] - TIMES)[..., None] * frequencies)
    check(array, np.outer(WIND, WIND) * (waves @ variances))


def par_file_noise(folder, lines, noise=()):
    par = "PSR J0000+0000\nELONG 9\nELAT 9\nF0 100 1\nPEPOCH 55000\nDM 10\nUNITS TDB\n" + lines
    tim = "FORMAT 1\n" + "".join(f" t {800 + 99 * n} {55000 + 70 * n} 1 @\n" for n in range(8))
    files = write(folder / "p.par", par), write(folder / "p.tim", tim)
    return read_array(read_par_and_tim(*files, ReadSettings(offline=True)), noise)


@pytest.mark.parametrize("prefix", ["TNRed", "TNDM", "TNChrom"])
def test_a_par_files_frequencies_below_the_first_harmonic(tmp_path, prefix):
    lines = "".join(f"{prefix}{line}\n" for line in ("Amp -13", "Gam 3", "C 2", "FLog 2"))
    for factor, below in ("", [1 / 4, 1 / 2]), (f"{prefix}FLog_factor 3", [1 / 9, 1 / 3]):
        array = par_file_noise(tmp_path, lines + factor)
        (process,) = array.pulsars[0].noise.processes
        frequencies, widths = process.frequencies(1.0, process.harmonics)
        np.testing.assert_allclose(frequencies, [*below, 1, 2])
        np.testing.assert_allclose(np.cumsum(widths), frequencies)
        assert not has_note(array, "not modelled")
    values = {f"{process.name}_log10_A": -14, f"{process.name}_gamma": 2}
    assert has_note(par_file_noise(tmp_path, lines, {"J0000+0000": values}), "give subharmonics")
    with pytest.raises(InputError, match="should be above 1"):
        par_file_noise(tmp_path, f"{lines}{prefix}FLog_factor 1")


def test_the_new_terms_survive_every_file_and_are_shown(tmp_path):
    entries = keyed("dm_gp", PERIODIC) | keyed("sw_gp", {"log10_sigma_ne": 1})
    entries |= keyed("dm_cusp", {"log10_Amp": -6, "t0": 53700, "log10_tau_pre": 2})
    red = {"name": "red_noise", "log10_amplitude": -14, "gamma": 3, "subharmonics": 2}
    array = read_array(PULSAR, entries, processes=[red])
    noise = array.pulsars[0].noise
    assert noise.processes == (PowerLawNoise(-14, 3, subharmonics=2),)
    write_feather(array.pulsars[0], tmp_path / "p.feather")
    write_array(array, tmp_path / "p.nc", {})
    for (again,) in read_array(tmp_path / "p.feather"), read_stored_array(tmp_path / "p.nc"):
        assert again.noise == noise
    text = describe(array, inspect_array(array))
    assert all(words in text for words in ("log10_length_days 2", "conjunctions", "+ 2 lower"))


def test_a_noise_fit_finds_a_kernels_size():
    rng = np.random.default_rng(0)
    truth = {"log10_sigma": -5.0, "log10_ell": 1.3}
    drawn = rng.multivariate_normal(0 * TIMES, interpolated(truth) + np.diag(PLAIN.toaerrs**2))
    pulsar = replace(PULSAR, residuals=drawn)
    fitted = ptalike.fit_noise(read_array(pulsar, keyed("dm_gp", truth | {"log10_sigma": -8})))
    # About 30 independent epochs measure a deviation to 0.06 in its logarithm.
    assert fitted[f"{NAME}_dm_gp_log10_sigma"] == pytest.approx(-5, abs=0.2)
    (again,) = read_array(pulsar, fitted).pulsars[0].noise.kernels
    assert (again.log10_sigma, again.log10_length_days) == (
        fitted[f"{NAME}_dm_gp_log10_sigma"],
        1.3,
    )


@pytest.mark.parametrize(
    ("data", "noise", "processes", "enterprises"),
    [
        ("noise_names/dip_exp1.feather", "dip_exp1.json", [], "-12.950"),
        ("noise_names/hf.feather", "hf.json", [], "-0.789"),
        ("noise_names/dm_qp.feather", "dm_qp.json", [], "-8.012"),
        (
            "solar_wind_basis/J1022+1001.feather",
            "noise.json",
            ["name: gp_sw, log_spaced: true"],
            "-10.0901",
        ),
    ],
)
def test_enterprises_own_values(public_data, data, noise, processes, enterprises):
    path = public_data.parent / "cases" / data
    array = read_array(path, path.with_name(noise), processes=processes)
    likelihood = ptalike.Likelihood(array, model="uncorrelated", harmonics=10, free_noise="none")
    loud, quiet = (likelihood({"gw_log10_A": a, "gw_gamma": 13 / 3}) for a in (-14, -18))
    assert f"{loud - quiet:.{len(enterprises.split('.')[1])}f}" == enterprises
