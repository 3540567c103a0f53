import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from pyarrow import feather
from readers.samples import dense_ratio, fast_ratio, has_note, power_law_covariance

from ptalike.config.reading import ReadSettings
from ptalike.readers.load import read_array, read_pulsar
from ptalike.readers.sources import find_sources
from ptalike.solvers.timing_fit import post_fit

NANOSECOND = 1e-9
# B1855+09 at J2000, 18:57:36.39 +09:43:17.2.
B1855_RA, B1855_DEC = np.radians([284.40163, 9.72145])


def convert(public_data, name):
    settings = ReadSettings(clock_dir=public_data / "clock")
    return read_pulsar(find_sources(public_data / name)[0], settings)


def rms_after_fit(pulsar, residuals):
    return post_fit(residuals[:, None], pulsar.dense_design(), pulsar.errors).std()


@pytest.mark.slow
def test_b1855_from_par_and_tim_matches_its_hdf5_file(public_data):
    pulsar = convert(public_data, "ng15/par")
    (stored,) = read_array(public_data / "ng15/hdf5/B1855+09.hdf5", b1950_positions="precess")
    assert rms_after_fit(pulsar, pulsar.residuals - stored.residuals) < 5 * NANOSECOND
    np.testing.assert_allclose(pulsar.toas, stored.toas, rtol=0, atol=1e-5)
    np.testing.assert_allclose(pulsar.errors, stored.errors, rtol=1e-12)
    np.testing.assert_array_equal(pulsar.backends, stored.backends)
    np.testing.assert_allclose(pulsar.position, stored.position, atol=1e-5)
    assert pulsar.design.shape == stored.design.shape


def test_a_b1950_position_is_named_and_can_be_precessed(public_data):
    path = public_data / "ng15/hdf5/B1855+09.hdf5"
    kept = read_array(path, public_data / "ng15/15yr_wn_dict.json")
    assert has_note(kept, "B1950")
    assert not has_note(kept, "not modelled")
    x, y, z = read_array(path, b1950_positions="precess").positions[0]
    angles = np.arctan2(y, x) % (2 * np.pi), np.arcsin(z)
    np.testing.assert_allclose(angles, (B1855_RA, B1855_DEC), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("open1/J0030+0451", "below the horizon"),
        ("open1/J1455-3330", "from TCB to TDB"),
        ("open3/J1741+1351", "no F1"),
        ("open2/J1857+0943", "SINI stood at the bound"),
    ],
)
def test_mdc1_matches_what_was_injected(public_data, name, note):
    pulsar = convert(public_data, f"mdc1/{name}.par")
    injected = np.loadtxt(public_data / f"mdc1/{name.replace('/', '/injected/')}.dat")[:, 0]
    assert rms_after_fit(pulsar, pulsar.residuals - injected) < 30 * NANOSECOND
    assert has_note(pulsar, note)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("J1600-3053", "STIGMA is negative"),
        ("J1713+0747", "M2 is negative"),
        ("J1909-3744", "DE440 is used"),
        ("J2229+2643", "DE440 is used"),
    ],
)
def test_mdc2s_awkward_orbits_give_the_rms_that_tempo2_recorded(public_data, name, note):
    path = public_data / f"mdc2/dataset_3b/{name}.par"
    pulsar = convert(public_data, path)
    # Only spin is fitted, to take up the drift between DE436 and DE440.
    spin = np.vander((pulsar.toas - pulsar.toas.mean()) / pulsar.span, 3)
    left = post_fit(pulsar.residuals[:, None], spin, pulsar.errors)[:, 0]
    rms_us = 1e6 * np.sqrt(np.average(left**2, weights=pulsar.errors**-2))
    assert rms_us == pytest.approx(float(re.search(r"TRES +(\S+)", path.read_text())[1]), rel=0.01)
    assert has_note(pulsar, note)


def raw_feather(path):
    table = feather.read_table(path)
    columns = {name: table[name].to_numpy() for name in table.column_names}
    n_design = sum(name.startswith("Mmat_") for name in columns)
    design = np.column_stack([columns[f"Mmat_{i}"] for i in range(n_design)])
    return SimpleNamespace(**columns, **json.loads(table.schema.metadata[b"json"]), Mmat=design)


def epta_covariance(pulsar, extra, dm_scale, span):
    entries = {k.removeprefix(f"{pulsar.name}_"): v for k, v in (pulsar.noisedict | extra).items()}
    efac, equad = (
        np.array([entries[f"{backend}_{term}"] for backend in pulsar.backend_flags])
        for term in ("efac", "log10_t2equad")
    )
    covariance = np.diag(efac**2 * (pulsar.toaerrs**2 + 100**equad))
    for process, counted_as, weight in (
        ("rn", "red", np.ones(efac.size)),
        ("dm_gp", "dm_gp", dm_scale * (1400 / pulsar.freqs) ** 2),
        ("cn_4.0_gp", "chrom", (1400 / pulsar.freqs) ** 4),
    ):
        if f"{process}_gamma" in entries:
            amplitude, gamma = 10 ** entries[f"{process}_log10_A"], entries[f"{process}_gamma"]
            count = entries[f"{counted_as}_components"]
            red = power_law_covariance(pulsar.toas, pulsar.toas, amplitude, gamma, count, span)
            covariance += red * np.outer(weight, weight)
    return covariance


# The four files hold DM noise only, so the other two kinds of process are added.
MORE_PROCESSES = {
    "J2322+2057_rn_log10_A": -13.5,
    "J2322+2057_rn_gamma": 3.0,
    "J1910+1256_cn_4.0_gp_log10_A": -13.0,
    "J1910+1256_cn_4.0_gp_gamma": 2.0,
    "J1910+1256_chrom_components": 12,
}


@pytest.mark.parametrize(
    ("normalisation", "dm_scale", "extra"),
    [
        ("temponest", np.sqrt(12) * np.pi / (1400**2 * 2.41e-4), {}),
        ("enterprise", 1.0, MORE_PROCESSES),
    ],
)
def test_epta_files_equal_a_dense_calculation(public_data, normalisation, dm_scale, extra):
    folder = public_data / "feather/epta"
    pulsars = [raw_feather(path) for path in sorted(folder.glob("*.feather"))]
    noise = [epta_covariance(pulsar, extra, dm_scale, np.ptp(pulsar.toas)) for pulsar in pulsars]
    array = read_array(folder, extra, dm_normalisation=normalisation)
    assert fast_ratio(array) == pytest.approx(dense_ratio(pulsars, noise), rel=1e-6)
