"""With no correlations, a scrambled p-value is at most x no more than x of the time."""

import numpy as np
import pytest
from correlations.loud_arrays import filtered, loud_draws, realisations, scrambler_of

import ptalike
from ptalike.analyses.correlations.summary import summary
from ptalike.inference.correlations import analytic_null
from ptalike.inference.correlations.analytic_null import snr_distribution, survival_bound
from ptalike.inference.correlations.scrambles import (
    BLOCK,
    TRUSTED_SHARE,
    phase_block,
    safe_p_value,
    scrambled_cross,
)

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
CHUNK = 10_000
NULLS = ["phase_shift", "sky_scramble"]


def templates(scrambler, null, count):
    """Each scramble's S/N is linear in the pairs' products: these are its weights."""
    size, bands = len(scrambler.correlation), len(scrambler.bands)
    a, b = np.triu_indices(size, 1)
    if null == "phase_shift":
        blocks = [phase_block(scrambler.seed, i, size, bands) for i in range(-(-count // BLOCK))]
        turns = np.concatenate(blocks)[:count].mT
        weights = scrambler.correlation[a, b] * turns[..., a].conj() * turns[..., b]
        snr = scrambler.phase_shifts(range(count))
    else:
        crosses = np.array([scrambled_cross(scrambler.seed, i, size)[a, b] for i in range(count)])
        weights = np.repeat(crosses[:, None], bands, axis=1)
        snr = scrambler.sky_scrambles(range(count))
    weights = _flat(weights)
    normalisation = snr / (weights @ _flat(scrambler.products[None, :, a, b])[0])
    return (weights * normalisation[:, None]).astype(np.float32)


def _flat(values):
    return np.ascontiguousarray(values, dtype=complex).reshape(len(values), -1).view(float)


def null_exceedances(draws, null, data_sets, scrambles, largest_share, seed):
    """The S/N of uncorrelated data sets, and how many scrambles reach each.

    A data set is dropped once more than `largest_share` of the scrambles have reached it.
    """
    scrambler, size = scrambler_of(draws, seed), len(draws.correlation)
    weights, (a, b) = templates(scrambler, null, scrambles), np.triu_indices(size, 1)
    rho, kept = draws.pairs(0).statistic.expected_snr, []
    for chunk in range(data_sets // CHUNK):
        x = filtered(draws, realisations(draws, np.eye(size), CHUNK, seed=[seed, chunk]))
        z = (x[:, 0::2] + 1j * x[:, 1::2]).T.astype(np.complex64)
        products = z[..., a] * z[..., b].conj() / np.float32(rho)
        snr = products.real.sum(axis=1) @ draws.correlation[a, b]
        products = np.ascontiguousarray(products).reshape(CHUNK, -1).view(np.float32)
        above, start = np.zeros(CHUNK, int), 0
        while start < scrambles:
            stop = 2 * start + 50
            above += (products @ weights[start:stop].T >= snr[:, None]).sum(axis=1)
            alive = above <= largest_share * scrambles
            products, snr, above, start = products[alive], snr[alive], above[alive], stop
        kept.append((snr, above))
    return tuple(map(np.concatenate, zip(*kept, strict=True)))


def rates(draws, null, data_sets, scrambles, levels):
    """How often the share of scrambles, and the p-value, are at most each level."""
    snr, above = null_exceedances(draws, null, data_sets, scrambles, max(levels), seed=1)
    distribution = snr_distribution(draws.pairs(0).root, draws.correlation)
    points = np.linspace(snr.min(), snr.max(), 60)
    floors = np.exp(np.interp(snr, points, [distribution.ln_survival(value) for value in points]))
    shares = (above + 1) / (scrambles + 1)
    both = np.array([shares, [*map(safe_p_value, shares, floors)]])
    return (both[:, :, None] <= levels).sum(axis=1) / data_sets


@pytest.mark.parametrize("null", NULLS)
def test_p_values_are_calibrated_in_the_bulk_and_safe_in_the_tail(null):
    levels = np.array([0.3, TRUSTED_SHARE, 0.03, 0.01, 0.002])
    shares, p_values = rates(loud_draws(4, 3), null, 30_000, 1999, levels)
    # A finite set of scrambles has its own error, which all these data sets share.
    errors = np.sqrt(levels * (1 / 30_000 + 1 / 2000))
    assert (abs(shares - levels) < 3 * errors)[:2].all()
    assert (p_values < levels)[2:].all()
    if null == "sky_scramble":
        assert shares[-1] > 1.5 * levels[-1]


@pytest.mark.slow
@pytest.mark.parametrize("null", NULLS)
def test_p_values_are_safe_down_to_one_in_ten_thousand(null):
    levels = np.array([1e-2, 1e-3, 1e-4])
    shares, p_values = rates(loud_draws(4, 3), null, 1_000_000, 49_999, levels)
    print(f"{null}: at {levels}, shares come {shares} of the time, and p-values {p_values}")
    assert (p_values <= levels).all()
    # A bound may be cautious, but not empty. Four pulsars' skies give none as low as 1e-4.
    reached = slice(2) if null == "sky_scramble" else slice(3)
    assert (p_values > levels / 100)[reached].all()
    if null == "sky_scramble":
        assert (shares > levels).all()


@pytest.mark.parametrize("n_pulsars", [2, 9])
def test_the_bound_lies_above_the_analytic_p_value(n_pulsars):
    draws = loud_draws(n_pulsars)
    root, correlation = draws.pairs(0).root, draws.correlation
    distribution = snr_distribution(root, correlation)
    largest = abs(distribution.eigenvalues).max()
    freedom = 1 / (2 * largest**2)
    for snr in (-1, 0.5, 3, 6, 20):
        bound = survival_bound(root, correlation, snr)
        assert distribution.survival(snr) < bound <= 1
        tilts, chi_squared = np.linspace(0, 0.5, 20_000, endpoint=False), freedom + snr / largest
        chernoff = np.exp(-tilts * chi_squared) * (1 - 2 * tilts) ** (-freedom / 2)
        assert bound == pytest.approx(chernoff.min(), rel=1e-4, abs=0)


@pytest.mark.parametrize("most_modes", [analytic_null.MOST_MODES, 1])
def test_a_result_raises_small_shares_to_the_floor(monkeypatch, most_modes):
    """Weights that assume too much common noise make the analytic null wide."""
    monkeypatch.setattr(analytic_null, "MOST_MODES", most_modes)
    array = ptalike.simulate_array(
        n_pulsars=20, years=4, toas_per_year=8, harmonics=5, inject={"amplitude": 1e-13}
    )
    result = ptalike.correlations(
        array,
        statistic_at={"amplitude": 1.5e-13},
        grid={"log10_amplitude": (-13.5, -12.5, 20), "gamma": (4, 4.6, 3)},
        span_steps=0,
        scrambles=2000,
    )
    analytic, floor = result["p_value"].sel(null="analytic"), result["p_value_floor"].item()
    assert np.isnan(analytic) if most_modes == 1 else analytic == pytest.approx(floor)
    scrambled = result.sel(null=NULLS)
    assert (scrambled["p_value"] == min(floor, TRUSTED_SHARE)).all()
    assert (scrambled["p_value_uncalibrated"] < scrambled["p_value"]).all()
    assert result["p_value_is_bound"].values.tolist() == [False, True, True]
    assert f"< {min(floor, TRUSTED_SHARE):.2g} (uncalibrated" in summary(result)
