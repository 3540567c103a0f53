"""The null distributions: the analytic one, batches of scrambles, and the p-values from all."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np
import xarray as xr

from ptalike.analyses.correlations.null_model import Fit
from ptalike.analyses.shared.pair_correlations import WITHHELD
from ptalike.config.correlations import OBSERVED, SCRAMBLED_NULLS, CorrelationSettings, NullModel
from ptalike.constants import FloatArray
from ptalike.inference.correlations.analytic_null import snr_distribution, survival_bound
from ptalike.inference.correlations.bayes_factors import BayesFactors
from ptalike.inference.correlations.frequencies import Bands
from ptalike.inference.correlations.pairs import Pairs, Unmeasurable
from ptalike.inference.correlations.scrambles import (
    ComplexArray,
    Scrambler,
    effective_count,
    safe_p_value,
)
from ptalike.inference.marginal.weights import FEWEST_EFFECTIVE
from ptalike.labels import labelled, notes_of, provenance
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task

# Each batch, in order, by quantity and null.
Scrambled = Mapping[tuple[str, str], Sequence[xr.Dataset]]
CURVE_POINTS = 71
# A scramble that only rounding sets below the observed value ties with it.
TIE = 1e-6
ASSUMPTIONS = {
    "analytic": "Gaussian, independent pulsars, with exactly the noise and common spectrum assumed",
    "phase_shift": "independent pulsars with uniform phases; their Fourier amplitudes are kept",
    "sky_scramble": "the data do not depend on the pulsars' places, which could be any on the sky",
}
Measured = tuple[xr.Dataset, Mapping[str, xr.Dataset]]


class Chance(NamedTuple):
    p_value: float = np.nan
    share: float = np.nan
    error: float = np.nan
    is_bound: bool = False


def analytic_null(pairs: Pairs, snr: float, notes: list[str]) -> xr.Dataset:
    """The p-value of `snr`, and the distribution around it."""
    points = np.linspace(min(-4.0, snr - 1), max(10.0, snr + 1), CURVE_POINTS)
    try:
        distribution = snr_distribution(pairs.root, pairs.correlation)
        ln_p, *curve = (distribution.ln_survival(value) for value in (snr, *points))
        floor = np.exp(ln_p)
    except Unmeasurable as error:
        notes.append(f"no analytic p-value is quoted: {error}")
        ln_p, curve = np.nan, [np.nan] * points.size
        floor = survival_bound(pairs.root, pairs.correlation, snr)
    parts = {
        "analytic_log10_p_value": ("", ln_p / np.log(10), "log10 of the analytic p-value"),
        "p_value_floor": ("", floor, "the analytic p-value, or without it an upper bound on it"),
        "analytic_survival": ("snr", np.exp(curve), "chance of a higher S/N with no correlations"),
    }
    return xr.Dataset(
        {name: labelled(*part, missing_means=WITHHELD) for name, part in parts.items()},
        {"snr": labelled("snr", points, "optimal statistic's S/N")},
    )


def scrambler_dataset(products: ComplexArray, pairs: Pairs, bands: Bands) -> xr.Dataset:
    parts = np.array([products.real, products.imag])
    variables = {
        "products": labelled("part band pulsar other", parts, "mean products over rho"),
        "response": labelled("pulsar row column", pairs.response, "Z"),
        "correlation": labelled("pulsar other", pairs.correlation, "Hellings-Downs"),
        "frequency": labelled("band", bands.frequencies, "frequency", "Hz"),
        "band_of": labelled("node", bands.band_of, "band of each frequency"),
    }
    return xr.Dataset(variables, attrs=provenance("scrambler", None))


def _scrambler(measured: Measured, seed: int) -> Scrambler:
    stored = measured[1]["scrambler"]
    real, imaginary = stored["products"].values
    bands = Bands(stored["frequency"].values, stored["band_of"].values)
    response, correlation = stored["response"].values, stored["correlation"].values
    return Scrambler(real + 1j * imaginary, response, correlation, bands, seed)


def scramble_statistic(
    task: Task, settings: NullModel, piece: Piece, measured: Measured
) -> xr.Dataset:
    scrambler = _scrambler(measured, task.seed)
    scramble = scrambler.phase_shifts if piece.group == "phase_shift" else scrambler.sky_scrambles
    return _batch(scramble(piece.indices)[:, None], "S/N", task.seed)


def scramble_bayes_factor(
    task: Task, settings: NullModel, piece: Piece, draws: xr.Dataset
) -> xr.Dataset:
    """The warnings of the draws apply to every Bayes factor."""
    null, indices = piece.group, piece.indices
    factors = BayesFactors(Fit.of(task, settings).draws(draws, "posterior"), task.seed)
    if null == OBSERVED:
        means = [factors.observed()]
    else:
        means = (factors.phase_shifts if null == "phase_shift" else factors.sky_scrambles)(indices)
    values = np.array([astuple(mean) for mean in means])
    return _batch(values, "ln B, its error, and the effective draws", task.seed, notes_of(draws))


def _batch(values: FloatArray, meaning: str, seed: int, notes: Sequence[str] = ()) -> xr.Dataset:
    variables = {"values": labelled("scramble quantity", values, meaning)}
    return xr.Dataset(variables, attrs=provenance("scrambles", seed, notes))


def join_scrambles(
    task: Task,
    settings: CorrelationSettings,
    measured: Measured,
    statistics: Mapping[Piece, xr.Dataset],
    bayes_factors: Mapping[Piece, xr.Dataset],
) -> xr.Dataset:
    batches: dict[tuple[str, str], list[xr.Dataset]] = defaultdict(list)
    for quantity, pieces in (("snr", statistics), ("bayes_factor", bayes_factors)):
        for piece, batch in pieces.items():
            batches[quantity, piece.group].append(batch)
    parts = [measured[0], *(own[0] for own in batches.values())]
    notes = [note for part in parts for note in notes_of(part)]
    p_values = _p_values(measured[0], _scrambler(measured, task.seed), batches, notes)
    dataset = measured[0].merge(p_values)
    dataset.attrs = provenance(
        "correlations", task.seed, notes, correlations=settings, spectrum=task.bases
    )
    return dataset


def _p_values(
    measured: xr.Dataset, scrambler: Scrambler, batches: Scrambled, notes: list[str]
) -> xr.Dataset:
    joined = {
        key: np.concatenate([batch["values"].values for batch in own])
        for key, own in batches.items()
        if own
    }
    variables, snr = {}, float(measured["optimal_statistic_snr"])
    floor = float(measured["p_value_floor"])
    chances = [Chance(10 ** float(measured["analytic_log10_p_value"]), error=0.0)]
    counts, effective = [0], [np.nan]
    for null, match in zip(
        SCRAMBLED_NULLS, (scrambler.phase_match, scrambler.sky_match), strict=True
    ):
        values = joined.get(("snr", null), np.empty((0, 1)))[:, 0]
        chances.append(_p_value(values, snr, floor, "S/N", null, notes))
        counts.append(values.size)
        effective.append(effective_count(values.size, match()) if values.size else 0.0)
        if values.size:
            variables[f"{null}_snr"] = labelled(null, values, "S/N under each scramble")
    variables |= _p_variables("p_value", chances, "S/N")
    variables |= {
        "scrambles": labelled("null", counts, "number of scrambles of the statistic"),
        "effective_scrambles": labelled(
            "null",
            effective,
            "number of those that are effectively independent",
            missing_means="the analytic null has no scrambles",
        ),
        "null_assumption": labelled("null", np.array([*ASSUMPTIONS.values()]), "what it assumes"),
    }
    if ("bayes_factor", OBSERVED) in joined:
        variables |= _bayes_factors(joined, floor, notes)
    return xr.Dataset(variables, {"null": labelled("null", np.array([*ASSUMPTIONS]), "null")})


def _p_value(
    values: FloatArray, observed: float, floor: float, what: str, null: str, notes: list[str]
) -> Chance:
    """The observed value counts as one of the scrambles, so that no share is zero."""
    if not values.size or np.isnan(observed):
        return Chance()
    above = int((values >= observed - TIE * max(abs(observed), 1)).sum())
    share = (above + 1) / (values.size + 1)
    chance = safe_p_value(share, floor)
    if above == 0 and chance == share:
        notes.append(
            f"{null}: none of {values.size} scrambles reaches the observed {what}, so its p-value "
            f"of {chance:.2g} is only the least that so many can give"
        )
    error = np.sqrt(share * (1 - share) / values.size)
    return Chance(chance, share, error, is_bound=above == 0 or chance > share)


def _p_variables(name: str, chances: Sequence[Chance], what: str) -> dict[str, xr.Variable]:
    values, shares, errors, bounds = map(np.array, zip(*chances, strict=True))
    missing = {"missing_means": f"this null was not run, or {WITHHELD}"}
    return {
        name: labelled("null", values, f"chance of so high a {what}", **missing),
        f"{name}_is_bound": labelled(
            "null", bounds, "it was raised to the floor, or no scramble reaches the data"
        ),
        f"{name}_uncalibrated": labelled(
            "null",
            shares,
            f"share of the scrambles with so high a {what}",
            missing_means=f"the analytic null has no scrambles, {missing['missing_means']}",
        ),
        f"{name}_error": labelled("null", errors, "Monte Carlo error of that share", **missing),
    }


def _bayes_factors(
    joined: Mapping[tuple[str, str], FloatArray], floor: float, notes: list[str]
) -> dict[str, xr.Variable]:
    observed, error, size = joined["bayes_factor", OBSERVED][0]
    if error and size < FEWEST_EFFECTIVE:
        notes.append(
            f"no Bayes factor is quoted: its draws have an effective size of {size:.0f}, and "
            f"{FEWEST_EFFECTIVE} are needed; raise bayes_factor_draws"
        )
        observed = error = np.nan
    variables = _bayes_variables("", "", (observed, error, size))
    chances = [Chance()]
    for null in SCRAMBLED_NULLS:
        values = joined.get(("bayes_factor", null), np.empty((0, 3)))
        chances.append(_p_value(values[:, 0], observed, floor, "Bayes factor", null, notes))
        if values.size:
            variables |= _bayes_variables(f"{null}_", f"bayes_factor_{null}", values.T)
        # Worth a warning once they outnumber twice the scatter of the count itself.
        doubtful = int((abs(values[:, 0] - observed) < np.hypot(values[:, 1], error)).sum())
        if doubtful > 2 * np.sqrt((values[:, 0] >= observed).sum() + 1):
            notes.append(
                f"{null}: {doubtful} scrambled Bayes factors are within their Monte Carlo error "
                "of the observed one, which blurs its p-value; raise bayes_factor_draws"
            )
    return variables | _p_variables("bayes_factor_p_value", chances, "Bayes factor")


def _bayes_variables(
    prefix: str, dim: str, columns: Sequence[object] | FloatArray
) -> dict[str, xr.Variable]:
    meanings = {
        "ln_bayes_factor": "ln Bayes factor of hd against uncorrelated",
        "ln_bayes_factor_error": "its Monte Carlo error",
        "effective_sample_size": "effective number of the draws behind it",
    }
    return {
        prefix + name: labelled(dim, column, meaning, missing_means=WITHHELD)
        for (name, meaning), column in zip(meanings.items(), columns, strict=True)
    }
