"""Wideband TOAs, against PINT's own treatment of the examples that it ships."""

import io
import re
from pathlib import Path

import numpy as np
import pint
import pytest
from readers.samples import assert_same_pulsar, has_note, write

import ptalike
from ptalike.analyses.inspection.contents import inspect_array
from ptalike.config.reading import ReadSettings
from ptalike.data.noise import WhiteNoise
from ptalike.data.wideband import SECONDS_PER_DM
from ptalike.errors import InputError
from ptalike.inference.noise_fit.fit import with_fitted_noise
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.load import assemble_array, read_array
from ptalike.readers.timing import environment
from ptalike.readers.timing.convert import read_par_and_tim
from ptalike.solvers.goodness import whitened_residuals
from ptalike.storage.array_file import read_stored_array, write_array

EXAMPLES = Path(pint.__file__).parent / "data/examples"
NOISES = [
    "DMEFAC -fe Rcvr1_2 1.3\nDMEQUAD -fe Rcvr_800 0.0002",
    "TNRedAmp -12\nTNRedGam 6\nTNRedC 10\nTNRedFLog 3\nTNRedFLog_factor 1.5",
    "TNDMAmp -13\nTNDMGam 2\nTNDMC 20\nTNChromAmp -14\nTNChromGam 2\nTNChromC 5\n"
    "TNChromIdx 4\nCM 0",
]


@pytest.fixture
def j1614(true_clocks):
    """With its DM jumps fitted, and with the ephemeris at hand."""
    text = (EXAMPLES / "J1614-2230_NANOGrav_12yv3.wb.gls.par").read_text()
    text = re.sub(r"(?m)^(DMJUMP -fe Rcvr_800.*)$", r"\1 1", text)
    text = (
        re.sub(r"(?m)^(EPHEM|CLK|DMEFAC -f Rcvr1_2).*$", "", text) + "\nEPHEM DE440\nCLK TT(TAI)\n"
    )
    return text, EXAMPLES / "J1614-2230_NANOGrav_12yv3.wb.tim", true_clocks


def ours(folder, text, tim, settings):
    pulsar = read_par_and_tim(write(folder / "p.par", text), tim, settings)
    return assemble_array([pulsar], (), settings)


def pints(texts, tim, settings):
    """χ² and ln L of each par file, with the timing model marginalised, from PINT's matrices."""
    from pint.models import get_model
    from pint.residuals import WidebandTOAResiduals
    from pint.toa import get_TOAs

    with environment.pint_environment(settings, []):
        environment.load_ephemeris("DE440", settings, [])
        models = [get_model(io.StringIO(text)) for text in texts]
        toas = get_TOAs(tim, model=models[0])
        for model in models:
            residuals = WidebandTOAResiduals(toas, model).calc_wideband_resids()
            sigma = model.scaled_wideband_uncertainty(toas)
            basis, weights = (
                model.full_wideband_designmatrix(toas)[0],
                model.full_basis_weight(toas),
            )
            basis, is_timing = basis / sigma[:, None], weights > 1e30
            design = basis[:, is_timing & basis.any(axis=0)]
            free = np.linalg.svd(design / np.linalg.norm(design, axis=0))[0][:, design.shape[1] :]
            red, data = free.T @ basis[:, ~is_timing], free.T @ (residuals / sigma)
            covariance = np.eye(len(data)) + red * weights[~is_timing] @ red.T
            chi_squared = data @ np.linalg.solve(covariance, data)
            ln_det = np.linalg.slogdet(covariance)[1] + 2 * np.log(sigma).sum()
            ln_det += 2 * np.log(np.abs(np.linalg.qr(design, mode="r").diagonal())).sum()
            yield chi_squared, -0.5 * (chi_squared + ln_det)


@pytest.mark.slow
def test_chi_squared_and_ln_l_differences_are_pints(tmp_path, j1614):
    text, tim, settings = j1614
    texts, found = [text, *(text + noise for noise in NOISES)], []
    for each in texts:
        array = ours(tmp_path, each, tim, settings)
        likelihood = ptalike.Likelihood(array, free_noise="none")
        ln_likelihood = likelihood({"gw_log10_A": -30, "gw_gamma": 3})
        found.append((whitened_residuals(array.pulsars[0], array.span)[1], ln_likelihood))
    found, expected = np.array(found), np.array(list(pints(texts, tim, settings)))
    np.testing.assert_allclose(found[:, 0], expected[:, 0], rtol=1e-4)
    np.testing.assert_allclose(np.diff(found[:, 1]), np.diff(expected[:, 1]), atol=0.01)
    assert (np.abs(np.diff(expected[:, 1])) > 1).all()


TIM = "FORMAT 1\n" + "".join(
    f" t {800 + 100 * n} {55000 + 70 * n} 1 @ -f A -pp_dm {10 + n * 1e-4} -pp_dme 2e-4\n"
    for n in range(8)
)
PAR = "PSR J0000+0000\nELONG 9\nELAT 9\nF0 100 1\nF1 0 1\nPEPOCH 55000\nDM 10 1\nUNITS TDB\n"


def small(folder, tim=TIM, lines="DMJUMP -f A 1e-4"):
    files = write(folder / "p.par", PAR + lines), write(folder / "p.tim", tim)
    return read_par_and_tim(*files, ReadSettings(offline=True))


def test_the_measurements_take_a_dictionary_and_survive_every_file(tmp_path):
    entries = {"efac": 2, "log10_ecorr": -7, "A_dmefac": 3, "A_log10_dmequad": -4}
    array = read_array(small(tmp_path), {"J0000+0000": entries})
    (pulsar,) = array
    np.testing.assert_allclose(pulsar.residuals[8:] / SECONDS_PER_DM, 1e-4 * np.arange(1, 9))
    assert pulsar.noise.white == {
        "A": WhiteNoise(2, ecorr=1e-7),
        "A_dm": WhiteNoise(3, t2equad=1e-4 * SECONDS_PER_DM),
    }
    assert inspect_array(array)["n_toas"] == 8
    write_feather(pulsar, tmp_path / "p.feather")
    write_array(array, tmp_path / "p.nc", {})
    for (again,) in read_array(tmp_path / "p.feather"), read_stored_array(tmp_path / "p.nc"):
        assert_same_pulsar(again, pulsar)
        assert again.wideband


TWO_FRONTENDS = "FORMAT 1\n" + "".join(
    f" t {800 + 100 * (n % 7)} {55000 + 70 * n} 1 @ -f {fe}_X -fe {fe} "
    f"-pp_dm {10 + 1e-3 * np.sin(n * n)} -pp_dme {2e-4 + 1e-5 * n}\n"
    for n, fe in enumerate("LS" * 15)
)


def ln_likelihood(array):
    return ptalike.Likelihood(array, free_noise="none")({"gw_log10_A": -15, "gw_gamma": 3})


@pytest.mark.parametrize(
    ("entries", "before", "lines"),
    [
        ({"L_X_dmefac": 3, "L_X_log10_dmequad": -3}, "", "DMEFAC -f L_X 3\nDMEQUAD -f L_X 1e-3"),
        ({"dmefac": 3, "S_X_dmefac": 2}, "", "DMEFAC -f L_X 3\nDMEFAC -f S_X 2"),
        ({"L_dmjump": 5e-4}, "", "DMJUMP -fe L 5e-4"),
        ({"L_X_dmjump": 5e-4}, "", "DMJUMP -fe L 5e-4"),
        ({"L_dmjump": 5e-4}, "DMJUMP -fe L -2e-4", "DMJUMP -fe L 5e-4"),
    ],
)
def test_a_dictionarys_keys_mean_what_a_par_files_lines_do(tmp_path, entries, before, lines):
    pulsar = small(tmp_path, TWO_FRONTENDS, before)
    array = read_array(pulsar, {"J0000+0000": entries})
    expected = ln_likelihood(read_array(small(tmp_path, TWO_FRONTENDS, lines)))
    assert abs(ln_likelihood(read_array(pulsar)) - expected) > 1
    write_feather(array.pulsars[0], tmp_path / "p.feather")
    write_array(array, tmp_path / "p.nc", {})
    again = read_array(tmp_path / "p.feather", {"J0000+0000": entries})
    for each in array, again, read_stored_array(tmp_path / "p.nc"):
        assert ln_likelihood(each) == pytest.approx(expected, abs=1e-6)


def test_a_noise_fit_writes_enterprises_keys_and_reads_them_back(tmp_path):
    array = read_array(small(tmp_path, TWO_FRONTENDS, ""))
    fitted = ptalike.fit_noise(array)
    of_dms = {key.partition("_X_")[2] for key in fitted if "dm" in key}
    assert of_dms == {"dmefac", "log10_dmequad"}
    again = read_array(array.pulsars[0], fitted)
    assert not has_note(again, "not modelled")
    free = ptalike.Likelihood(array, free_white_noise=True)
    expected = free(fitted | {"gw_log10_A": -15, "gw_gamma": 3})
    assert ln_likelihood(again) == pytest.approx(expected, abs=1e-6)
    assert ln_likelihood(with_fitted_noise(array, fitted)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_the_published_convention_for_dmequad(public_data):
    folder = public_data.parent / "cases/dmequad_convention"
    settings = {"clock_dir": public_data / "releases/clock"}
    for array in (
        read_array(folder / "data", folder / "noise.json", **settings),
        read_array(folder / "same_in_par", **settings),
    ):
        fit = inspect_array(array)
        assert (fit["chi_squared"] / fit["degrees_of_freedom"]).item() == pytest.approx(
            0.807, abs=5e-4
        )


def test_a_mixture_of_wideband_and_narrowband_toas_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 10.*no -pp_dm"):
        small(tmp_path, TIM + " t 800 56000 1 @ -f A\n")
