"""Days on which the residuals jump, in one pulsar or in several."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from readers.samples import DAY, has_note, power_law_covariance
from readers.test_fit_check import plus, red_delay, white_pulsar
from scipy import linalg

from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.misfits import misfit_pulsars
from ptalike.readers.checks.fit import QUICK
from ptalike.readers.checks.spikes import Spike, find_spikes, observing_days, shared_spikes
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.load import read_array
from ptalike.solvers.goodness import Allowance, OffsetFit

MJD = 54500


def observed_on(mjd, seed, spike=0.0):
    """A pulsar of 800 TOAs, whose nearest epoch is moved to that day."""
    pulsar = white_pulsar(f"P{seed}", seed, per_epoch=8)
    rows = np.abs(pulsar.toas - pulsar.toas[np.abs(pulsar.toas / DAY - mjd).argmin()]) < 1
    toas = np.where(rows, (mjd + 0.5) * DAY, pulsar.toas)
    return plus(replace(pulsar, toas=toas), spike * rows)


def test_offsets_against_a_dense_covariance():
    noise = PulsarNoise({"A": WhiteNoise(1.5, ecorr=1e-6)}, (PowerLawNoise(-13, 3, harmonics=4),))
    pulsar = replace(white_pulsar(), noise=noise)
    toas, is_a = pulsar.toas, pulsar.backends == "A"
    covariance = np.diag((pulsar.errors * np.where(is_a, 1.5, 1)) ** 2)
    covariance += 1e-12 * (abs(toas - toas[:, None]) < 1) * np.outer(is_a, is_a)
    covariance += power_law_covariance(toas, toas, 1e-13, 3, 4, pulsar.span)
    groups = observing_days(pulsar)[1]
    no_background = Allowance(BasisSettings(harmonics=2), {3.0: -23.0})
    fit, days = OffsetFit(pulsar, pulsar.span, no_background, groups), groups.toarray()

    def inverse(design):
        free = linalg.null_space(design.T)
        return free @ np.linalg.solve(free.T @ covariance @ free, free.T)

    def scores(design, columns):
        weighted = inverse(design) @ columns
        return pulsar.residuals @ weighted / np.sqrt((columns * weighted).sum(axis=0))

    design = pulsar.dense_design()
    assert fit.chi_squared == pytest.approx(pulsar.residuals @ inverse(design) @ pulsar.residuals)
    np.testing.assert_allclose(fit.scores, scores(design, days), atol=1e-6)
    first = fit.scores[0]
    assert fit.free(0)[1] == pytest.approx(first)
    freed = scores(np.column_stack([design, days[:, 0]]), days[:, 1:])
    np.testing.assert_allclose(fit.scores, [0, *freed], atol=1e-6)


@pytest.mark.parametrize("background", [0, 1e-13])
def test_a_shared_spike_points_to_the_clock(background):
    pulsars = [observed_on(MJD, seed, spike) for seed, spike in enumerate([2e-6, -2e-3, 0.0])]
    array = read_array([plus(p, red_delay(p, background, 13 / 3, 1)) for p in pulsars])
    assert has_note(array, f"P0, P1: these 2 pulsars share a spike at MJD {MJD}, which points to")
    assert misfit_pulsars(array.notes) == ["P0", "P1"]


@pytest.mark.parametrize("size", [2e-6, 1e-3])
def test_a_spike_is_measured_as_if_it_had_not_raised_the_red_noise(size):
    """Its error is then that of the day's mean, for white noise."""
    pulsar = observed_on(MJD, 0, size)
    days, groups = observing_days(pulsar)
    error = (groups.T @ pulsar.errors**-2)[days == MJD][0] ** -0.5
    (spike,) = find_spikes(OffsetFit(pulsar, pulsar.span, QUICK, groups), days)
    assert spike.mjd == MJD and spike.offset == pytest.approx(size, abs=3 * error)
    assert spike.offset / spike.score == pytest.approx(error, rel=0.2)


def test_spikes_on_other_dates_are_named_and_are_no_misfit(tmp_path):
    for seed, mjd in enumerate([MJD, MJD + 30]):
        write_feather(observed_on(mjd, seed, 2e-6), tmp_path / f"P{seed}.feather")
    array = read_array(tmp_path)
    assert has_note(array, f"P1: its residuals have a spike at MJD {MJD + 30} (+")
    assert not has_note(array, "clock") and not misfit_pulsars(array.notes)
    printed = CliRunner().invoke(main, ["inspect", str(tmp_path)]).stdout
    assert "Every pulsar fits." not in printed and f"a spike at MJD {MJD} " in printed


def test_errors_that_are_all_too_small_make_no_spikes():
    pulsars = [observed_on(MJD, seed) for seed in range(3)]
    array = read_array([replace(pulsar, errors=pulsar.errors / 10) for pulsar in pulsars])
    assert len(misfit_pulsars(array.notes)) == 3 and not has_note(array, "spike")


def test_small_spikes_are_shared_only_by_three_and_may_straddle_midnight():
    spikes = {
        name: [Spike(MJD + day, 1e-6, 5.5)] for name, day in zip("abc", (0, 1, 0), strict=True)
    }
    assert [set(date) for date in shared_spikes(spikes)] == [set("abc")]
    assert not shared_spikes(spikes | {"c": [Spike(MJD + 3, 1e-6, 5.5)]})
