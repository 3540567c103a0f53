"""An exported realisation, analysed afresh, gives what the study found for it."""

import numpy as np
import pytest
from marginal.small_arrays import GRID, PRIORS, SPECTRUM, simulated

import ptalike
from ptalike.analyses.studies import refit
from ptalike.analyses.studies.export import realisation_array
from ptalike.config.bases import BasisSettings
from ptalike.config.study import StudySettings
from ptalike.simulation.injections import inject_compressed
from ptalike.solvers.goodness import whitened_residuals
from ptalike.stages.task import Task

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
BASES = {"harmonics": 3, "red_harmonics": 4}
UNKNOWN = {"marginalise_red_noise": PRIORS}
FAULTS = {"amplitude": 1e-14, "continuous": True, "outliers": {"share": 0.1, "scale": 3}}


def exported(array, index, **settings):
    task = Task(array, SPECTRUM, stream="studies/default")
    return realisation_array(task, StudySettings.parse(settings).campaign(), index)


@pytest.mark.parametrize(
    "own", [{}, {"inject": FAULTS}, UNKNOWN, UNKNOWN | {"inject": FAULTS}], ids=str
)
def test_a_search_of_the_export_gives_the_studys_bayes_factor(own):
    array, settings = simulated(), {"grid": GRID, "models": ["uncorrelated"]} | own
    study = ptalike.calibrate(array, realisations=2, **settings, **BASES)
    found = exported(array, 1, **settings)
    settings.pop("inject", None)
    ln_b = ptalike.search(found, **settings, **BASES)["ln_bayes_factor"].item()
    tolerance = 0.05 if "marginalise_red_noise" in own else 1e-3
    assert ln_b == pytest.approx(study["ln_bayes_factor"][0, 1].item(), abs=tolerance)


def test_what_the_compressed_data_leave_open_is_the_arrays_noise():
    noise = {"dm_noise": {"log10_amplitude": -13, "gamma": 3}, "ecorr_ns": 300, "channels": 3}
    array = ptalike.simulate_array(n_pulsars=3, bands_mhz=(800, 1400), **noise)
    campaign = StudySettings.parse({"inject": {"amplitude": 0}}).campaign()
    found = realisation_array(Task(array, BasisSettings(harmonics=3)), campaign, 0)
    each = [whitened_residuals(pulsar, found.span)[1:] for pulsar in found]
    chi_squared, freedom = np.sum(each, axis=0)
    assert abs(chi_squared - freedom) < 4 * np.sqrt(2 * freedom)


def test_a_sampled_studys_export_compresses_to_its_data():
    array, settings = simulated(), {"sample": {"priors": {"*log10_A": (-15, -13)}}}
    task = Task(array, SPECTRUM, stream="studies/default")
    fits, truths = refit.sampled_study(task, StudySettings.parse(settings).campaign())
    common, draws = truths.truth.model.common, [truths.draw(4)]
    (data,) = inject_compressed(fits.compressed, common, draws, fits.model.pulsars)
    again = fits.compress(exported(array, 4, **settings))
    for new, old in zip(again.pulsars, fits.compressed.with_data(data).pulsars, strict=True):
        expected = old.columns.T @ old.data
        np.testing.assert_allclose(new.columns.T @ new.data, expected, atol=1e-8 * np.ptp(expected))
