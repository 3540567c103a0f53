"""Combined arrays, against a dense likelihood that is built from each array on its own."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from readers.samples import has_note
from scipy import linalg
from toy_arrays import uneven_array, with_every_noise

import ptalike
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY, YEAR
from ptalike.data.design import design_matrix, sky_position
from ptalike.data.noise import PowerLawNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.data.wideband import DmRows, with_dm_rows
from ptalike.errors import InputError
from ptalike.model.correlation import correlation_matrix
from ptalike.model.model import pulsar_model, red_noise_of, without_red_noise
from ptalike.readers.sky import precess_to_j2000
from ptalike.solvers.dense import noise_covariance
from ptalike.solvers.timing_fit import post_fit
from ptalike.storage.array_file import read_stored_array, write_array

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 5, "red_harmonics": 6}
POINT = {"gw_log10_A": -13.8, "gw_gamma": 3.5}


def power_law(toas, span, count, log10_amplitude, gamma):
    frequencies = np.arange(1, count + 1) / span
    power = 100**log10_amplitude / (12 * np.pi**2) * (frequencies * YEAR) ** -gamma * YEAR**3 / span
    waves = np.exp(2j * np.pi * np.outer(toas - toas.min(), frequencies))
    return ((waves * power) @ waves.conj().T).real


def dense_ln_likelihood(first, second):
    """Two arrays of the same pulsars, each with its own timing model and noise, but one red."""
    parts = [part for pair in zip(first, second, strict=True) for part in pair]
    toas = np.concatenate([part.toas for part in parts])
    span, owner = np.ptp(toas), np.repeat(np.arange(len(parts)) // 2, [p.toas.size for p in parts])
    is_toa = np.concatenate([part.is_toa for part in parts])
    shared = correlation_matrix("hd", first.positions)[np.ix_(owner, owner)]
    shared = shared * power_law(toas, span, BASES["harmonics"], *POINT.values())
    for index, pulsar in enumerate(first):
        if red := red_noise_of(pulsar):
            rows, count, own = owner == index, red.harmonics or BASES["red_harmonics"], span
            if red.span == "pulsar":
                own = np.ptp(toas[rows])
                count = int(np.ceil(count * own / pulsar.span))
            shared[np.ix_(rows, rows)] += power_law(
                toas[rows], own, count, red.log10_amplitude, red.gamma
            )
    noises, residuals, unfitted = [], [], []
    for part in parts:
        plain = replace(part, noise=replace(part.noise, processes=without_red_noise(part)))
        model = pulsar_model(plain, BasisSettings(**BASES), span)
        noises.append(noise_covariance(model, {}))
        residuals.append(model.cleaned.residuals)
        design = part.dense_design()
        unfitted.append(linalg.null_space((design / np.linalg.norm(design, axis=0)).T, 1e-13))
    g = linalg.block_diag(*unfitted)
    covariance = g.T @ (shared * np.outer(is_toa, is_toa) + linalg.block_diag(*noises)) @ g
    data = g.T @ np.concatenate(residuals)
    ln_det = np.linalg.slogdet(2 * np.pi * covariance)[1]
    return -0.5 * (data @ linalg.solve(covariance, data, assume_a="pos") + ln_det)


def ln_likelihood(array):
    return ptalike.Likelihood(array, free_noise="none", **BASES)(POINT)


@pytest.fixture(scope="module")
def pulsars():
    return list(with_every_noise(uneven_array(jumps=0, span_spread=0.0, toas_per_year=14)))


def halves(data, key, middle, **settings):
    return [ptalike.read_array(data, **{key: r}, **settings) for r in ((0, middle), (middle, 1e5))]


@pytest.fixture(scope="module")
def bands(pulsars):
    return halves(pulsars, "radio_mhz", 1300)


@pytest.mark.parametrize(("key", "middle"), [("mjd", 57500), ("radio_mhz", 1450)])
def test_real_pulsars_cut_in_two(public_data, key, middle):
    files = [public_data / f"epta_dr2/{name}.feather" for name in ("J1801-1417", "J1804-2717")]
    red = {"name": "red_noise", "log10_amplitude": -13.5, "gamma": 3.0, "harmonics": 8}
    edit = red | {"pulsars": "J1801*", "span": "pulsar"}
    first, second = halves(files, key, middle, dm_normalisation="temponest", processes=edit)
    combined = ptalike.combine_arrays([first, second])
    assert len(combined) == 2
    assert ln_likelihood(combined) == pytest.approx(dense_ln_likelihood(first, second), abs=1e-3)


def test_each_array_keeps_its_noise_and_the_first_gives_the_red(bands):
    def louder(pulsar):
        white = {name: replace(own, efac=2.0) for name, own in pulsar.noise.white.items()}
        processes = PowerLawNoise(-13.0, 5.0), PowerLawNoise(-13.2, 1.0, "dm_gp", 2.0, 7)
        return replace(pulsar, noise=replace(pulsar.noise, white=white, processes=processes))

    low, high = bands[0], PulsarArray(tuple(map(louder, bands[1])))
    for arrays in {"low": low, "high": high}, {"high": high, "low": low}:
        combined = ptalike.combine_arrays(arrays)
        assert ln_likelihood(combined) == pytest.approx(
            dense_ln_likelihood(*arrays.values()), abs=1e-6
        )
        assert has_note(combined, f"where red noise is fixed, it has that of {next(iter(arrays))}")
    assert set(combined.pulsars[0].backends) == {"low.a", "low.b", "high.a", "high.b"}


def test_wideband_parts_and_a_solar_wind(bands):
    def wideband(pulsar):
        wind = PowerLawNoise(-6.0, 1.0, "gp_sw", 2.0, 3)
        pulsar = replace(
            pulsar,
            noise=replace(pulsar.noise, processes=(*pulsar.noise.processes, wind)),
            sun_distances=np.full(pulsar.n_toas, 499.0),
            sun_angles=1.6 + 1.4 * np.sin(2 * np.pi * pulsar.toas / YEAR),
        )
        rows = DmRows(pulsar.residuals[::-1], 3 * pulsar.errors, 0 * pulsar.dense_design())
        return with_dm_rows(pulsar, rows)

    wide = [PulsarArray(tuple(map(wideband, array))) for array in bands]
    combined = ptalike.combine_arrays(wide)
    assert ln_likelihood(combined) == pytest.approx(dense_ln_likelihood(*wide), abs=1e-6)
    with pytest.raises(InputError, match="wideband and narrowband TOAs of one pulsar"):
        ptalike.combine_arrays([wide[0], bands[1]])


def test_the_command_writes_an_array_like_any_other(pulsars, bands, tmp_path):
    for name, array in zip(("low", "high"), bands, strict=True):
        for pulsar in array:
            ptalike.write_feather(pulsar, tmp_path / name / f"{pulsar.name}.feather")
    folders = [str(tmp_path / name) for name in ("low", "high", "both")]
    done = CliRunner().invoke(main, ["combine", *folders[:2], "--out", folders[2]])
    assert done.exit_code == 0, done.output
    read = ptalike.read_array(folders[2])
    write_array(read, tmp_path / "both.nc", {})
    expected = dense_ln_likelihood(*bands)
    for array in read, read_stored_array(tmp_path / "both.nc"):
        assert ln_likelihood(array) == pytest.approx(expected, abs=1e-6)
        assert has_note(read, "it is in low and high")
    back = ptalike.read_array(folders[2], only={"backend": "high.*"})
    assert ln_likelihood(back) == pytest.approx(ln_likelihood(bands[1]), abs=1e-6)
    done = CliRunner().invoke(main, ["combine", *folders[:2], "--out", folders[0], "--overwrite"])
    assert done.exit_code == 2 and "is one of the arrays" in done.output


def test_both_timing_models_are_carried_into_the_future(bands):
    """Each part's spin and astrometry go on as they do in that part's own future."""
    future = ptalike.extend_array(ptalike.combine_arrays(bands), years=3)
    assert not has_note(future, "fitted apart")
    for pulsar in future:
        for label in "array1", "array2":
            own = pulsar.flags["array"] == label
            generic = design_matrix(pulsar.toas, pulsar.position) * own[:, None]
            left = post_fit(generic, pulsar.dense_design(), np.ones(own.size))
            assert np.abs(left).max() < 1e-6


def placed(pulsar, name, position):
    return ptalike.read_array(replace(pulsar, name=name, position=position))


def test_pulsars_are_matched_by_name_and_by_precessed_position(bands):
    low, high = (array.pulsars[0] for array in bands)
    b1950 = sky_position(np.radians(283.807), np.radians(9.654))
    j2000 = precess_to_j2000(b1950)
    for other in "J1857+0943", "mine":
        arrays = placed(low, "B1855+09", b1950), placed(high, other, j2000)
        for order in arrays, arrays[::-1]:
            (pulsar,) = ptalike.combine_arrays(order)
            assert {"B1855+09", other} <= {pulsar.name, *pulsar.aliases}
            assert pulsar.position == pytest.approx(j2000, abs=1e-12)
    cluster = placed(low, "J0024-7204C", j2000), placed(high, "J0024-7204D", j2000)
    assert len(ptalike.combine_arrays(cluster)) == 2
    with pytest.raises(InputError, match="are one pulsar by name, but lie over 1° apart"):
        ptalike.combine_arrays([arrays[0], placed(high, "J1857+0943", -j2000)])


def test_simulated_pulsars_of_one_name_stay_apart():
    arrays = [ptalike.simulate_array(n_pulsars=2, harmonics=3, seed=seed) for seed in (1, 2)]
    combined = ptalike.combine_arrays(arrays)
    assert combined.names == ("SIM0001", "SIM0002", "array2.SIM0001", "array2.SIM0002")
    assert combined.spectrum == arrays[0].spectrum


def test_toas_that_are_in_both_are_refused(pulsars):
    middle = np.median(pulsars[0].toas) / DAY
    early = ptalike.read_array(pulsars[0], mjd=(0, middle + 200))
    (late,) = ptalike.read_array(pulsars[0], mjd=(middle, 1e5))
    count = early.pulsars[0].n_toas + late.n_toas - pulsars[0].n_toas

    def shifted(seconds):
        return PulsarArray((replace(late, toas=late.toas + seconds),))

    with pytest.raises(InputError, match=f"{count} TOAs of SIM0001 of array2 are also in array1"):
        ptalike.combine_arrays([early, shifted(18.0)])
    assert has_note(ptalike.combine_arrays([early, shifted(600.0)]), "they count twice")
    assert not has_note(ptalike.combine_arrays([early, shifted(DAY / 2)]), "they count twice")


def test_different_standards_are_warned_of(bands, tmp_path):
    def timed(array, ephemeris):
        standards = {"par_ephem": ephemeris, "par_clock": "TT(BIPM2019)"}
        flagged = [
            replace(p, flags={flag: np.full(p.n_toas, v) for flag, v in standards.items()})
            for p in array
        ]
        write_array(PulsarArray(tuple(flagged)), tmp_path / "stored.nc", {})
        return read_stored_array(tmp_path / "stored.nc")

    differing = ptalike.combine_arrays([timed(bands[0], "DE440"), timed(bands[1], "DE421")])
    assert has_note(differing, "different ephemerides (DE440 in array1; DE421 in array2)")
    assert not has_note(differing, "clock standard")
    assert has_note(ptalike.combine_arrays(bands), "do not name their ephemeris")
