"""Bayes factors for common noise and for its correlations, as an array's span grows."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
import xarray as xr

from ptalike.analyses.forecast import DEFAULT_SPANS, ForecastSettings
from ptalike.analyses.studies import scoring_stages
from ptalike.analyses.studies.join import join_batches
from ptalike.config.scoring import DETECTION_MODELS, Scoring
from ptalike.config.simulation import Injection
from ptalike.config.study import Campaign
from ptalike.constants import YEAR, FloatArray
from ptalike.data.cutting import pulsar_until
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.inference.calibration import INTERVAL_ENDS, share_interval
from ptalike.inference.grids.grid import Grid
from ptalike.labels import labelled, notes_of, provenance
from ptalike.model.correlation import correlation_matrix
from ptalike.seeds import random_stream
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.expansion import expected_snr_squared
from ptalike.solvers.modes import power_law_modes
from ptalike.stages.running import run_pieces
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import as_text, number

COMPARISONS = ("common_noise", "correlations")
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
DEFAULT_SHARES = np.linspace(3 / 8, 1, DEFAULT_SPANS)
BATCH_SIZE = 2000
RESAMPLED_MEDIANS = 1000
# A campaign of N years ends one cadence short of N, so a span may exceed the array's by a little.
SPAN_SLACK = 1.05


def forecast_span(task: Task, settings: ForecastSettings, piece: Piece) -> xr.Dataset:
    """Empty for a default span at which the array is still too small."""
    years = _spans(task.array, settings)[piece.indices.start]
    pulsars = first_years(task.array, years)
    if len(pulsars) < 2:
        return xr.Dataset()
    campaign = Campaign(
        injections=(Injection(amplitude=settings.inject.amplitude, gamma=settings.inject.gamma),),
        domain="compressed",
        scoring=Scoring(grid=settings.grid, models=DETECTION_MODELS),
        realisations=settings.realisations,
        batch_size=BATCH_SIZE,
    )
    cut = Task(PulsarArray(tuple(pulsars)), task.bases, task.seed, f"forecast {years:.9g}")
    return _one_span(cut, campaign)


def join_spans(
    task: Task, settings: ForecastSettings, spans: Mapping[Piece, xr.Dataset]
) -> xr.Dataset:
    (usable, notes), seed = usable_spans(task, settings), task.seed
    parts = [part for part in spans.values() if part.data_vars]
    for years, part in zip(usable, parts, strict=True):
        notes += [f"at {years:.3g} yr: {note}" for note in notes_of(part)]
    dataset = xr.concat(parts, "span").transpose("comparison", "span", ...)
    dataset = dataset.assign_coords(
        span=labelled("span", usable, "observing span", "year"),
        comparison=labelled(
            "comparison",
            np.array(COMPARISONS),
            "uncorrelated against noise only, and hd against uncorrelated",
        ),
        quantile=labelled("quantile", np.array(QUANTILES), "share of the realisations below"),
    )
    dataset.update(_summaries(dataset, settings, seed))
    grid = Grid(settings.grid)
    if not (
        grid.amplitudes[0] * (1 - 1e-9) <= settings.inject.amplitude
        and settings.inject.amplitude <= grid.amplitudes[-1] * (1 + 1e-9)
        and grid.gammas[0] - 1e-3 <= settings.inject.gamma <= grid.gammas[-1] + 1e-3
    ):
        notes.append("the injected background lies outside the grid, and so outside the prior")
    return dataset.assign_attrs(
        provenance(
            "forecast", seed, [*task.array.notes, *notes], forecast=settings, spectrum=task.bases
        ),
        prior=grid.describe_prior(),
    )


def first_years(array: PulsarArray, years: float) -> list[Pulsar]:
    """The pulsars as they were `years` after the array's first TOA, less those too new to fit."""
    return [*filter(None, _until(array, years))]


def _until(array: PulsarArray, years: float) -> Iterator[Pulsar | None]:
    end = array.start + years * YEAR * (1 + 1e-12)
    return (pulsar_until(pulsar, end) for pulsar in array)


def _spans(array: PulsarArray, settings: ForecastSettings) -> list[float]:
    return [*map(float, settings.spans_years or array.observed_span / YEAR * DEFAULT_SHARES)]


def usable_spans(task: Task, settings: ForecastSettings) -> tuple[list[float], list[str]]:
    """In years, with a note for each default span that is left out."""
    array, whole = task.array, task.array.observed_span / YEAR
    if settings.spans_years and settings.spans_years[-1] > SPAN_SLACK * whole:
        raise InputError(
            f"spans_years: {settings.spans_years[-1]:g} is beyond the array's {whole:.3g} years; "
            "to look further ahead, simulate a longer array"
        )
    usable, notes = [], []
    for years in _spans(array, settings):
        cause = f"fewer than two pulsars have more TOAs than timing parameters by {years:.3g} years"
        if len([*islice(filter(None, _until(array, years)), 2)]) == 2:
            usable.append(years)
        elif settings.spans_years:
            raise InputError(f"spans_years: {cause}")
        else:
            notes.append(f"a span is left out: {cause}")
    if not usable:
        raise InputError(f"no forecast is possible: {cause}")
    return usable, notes


def _one_span(task: Task, campaign: Campaign) -> xr.Dataset:
    scores = join_batches(run_pieces(scoring_stages(campaign), task), campaign)
    projected = task.projection()
    hd, common = scores["ln_bayes_factor"].sel(model=list(DETECTION_MODELS)).values
    truth = campaign.injections[0]
    root = power_law_modes(projected, truth.gamma).response_root(truth.amplitude or 0.0)
    cross = ColumnCorrelations.of(correlation_matrix("hd", projected.positions)).cross
    snr_squared = expected_snr_squared(root, cross)
    return xr.Dataset(
        {
            "ln_bayes_factor": labelled(
                "comparison realisation",
                [common, hd - common],
                "ln Bayes factor",
                prior=scores.attrs["prior"],
            ),
            "n_pulsars": labelled("", int(projected.filled.any(axis=1).sum()), "pulsars with data"),
            "expected_snr": labelled("", snr_squared**0.5, "expected S/N of the correlations, rho"),
            "interpolation_error": labelled(
                "", scores["interpolation_error"].values.max(), "largest estimated error in ln L"
            ),
        },
        attrs={"warnings": scores.attrs["warnings"]},
    )


def _summaries(
    dataset: xr.Dataset, settings: ForecastSettings, seed: int
) -> dict[str, xr.Variable]:
    values, threshold = dataset["ln_bayes_factor"].values, np.log(settings.bayes_factor_threshold)
    share = (values > threshold).mean(axis=2)
    lower, upper = share_interval(values > threshold)
    spans, rng = dataset["span"].values, random_stream(seed, "detection span")
    crossings = np.array([detection_span(spans, own, threshold, rng) for own in values])
    crossings[np.isinf(crossings)] = np.nan
    outside = {"missing_means": "it does so before the first span, or after the last"}
    return {
        "ln_bayes_factor_quantile": labelled(
            "quantile comparison span",
            np.quantile(values, QUANTILES, axis=2),
            "quantile of the ln Bayes factor",
        ),
        "detection_probability": labelled(
            "comparison span", share, "share of the realisations above the threshold"
        ),
        "detection_probability_lower": labelled("comparison span", lower, "68% interval"),
        "detection_probability_upper": labelled("comparison span", upper, "68% interval"),
        **{
            f"detection_span{end}": labelled("comparison", years, meaning, "year", **outside)
            for end, years, meaning in (
                ("", crossings[:, 0], "span at which the median first passes the threshold"),
                ("_lower", crossings[:, 1], "68% interval"),
                ("_upper", crossings[:, 2], "68% interval"),
            )
        },
        "ln_threshold": labelled("", threshold, "ln Bayes factor that counts as a detection"),
        "injected_amplitude": labelled("", settings.inject.amplitude, "injected A"),
        "injected_gamma": labelled("", settings.inject.gamma, "injected gamma"),
    }


def detection_span(
    spans: FloatArray, values: FloatArray, threshold: float, rng: np.random.Generator
) -> tuple[float, float, float]:
    """Where the median of `values` (spans, realisations) passes, and its 68% bootstrap interval.

    Each is infinite if it lies outside the spans.
    """
    # The median of n uniform numbers has this beta distribution, so nothing need be resampled.
    half = (values.shape[1] + 1) / 2
    medians = [np.quantile(own, rng.beta(half, half, RESAMPLED_MEDIANS)) for own in values]
    crossings = [_crossing(spans, own, threshold) for own in np.transpose(medians)]
    lower, upper = np.quantile(crossings, INTERVAL_ENDS, method="nearest")
    return _crossing(spans, np.median(values, axis=1), threshold), lower, upper


def _crossing(spans: FloatArray, medians: FloatArray, threshold: float) -> float:
    """Bayes factors grow faster than linearly, so interpolate them nearly logarithmically."""
    first = int((medians > threshold).argmax())
    if first == 0:
        return -np.inf if medians[0] > threshold else np.inf
    pair = slice(first - 1, first + 1)
    return float(np.interp(np.arcsinh(threshold), np.arcsinh(medians[pair]), spans[pair]))


def summary(forecast: xr.Dataset) -> str:
    threshold, medians = float(forecast["ln_threshold"]), forecast.sel(quantile=0.5)
    rows = [
        {"years": f"{span:.2f}", "pulsars": count, "rho": f"{snr:.2f}"}
        for span, count, snr in zip(
            *(forecast[name].values for name in ("span", "n_pulsars", "expected_snr")), strict=True
        )
    ]
    verdicts = []
    for comparison in COMPARISONS:
        own, name = medians.sel(comparison=comparison), comparison.replace("_", " ")
        values, shares = own["ln_bayes_factor_quantile"].values, own["detection_probability"].values
        for row, median, share in zip(rows, values, shares, strict=True):
            row[name] = f"{median:.2f} ({share:.0%})"
        when = "before the first span" if values[0] > threshold else "at none of these spans"
        if years := number(own["detection_span"], ".1f"):
            when = f"at {years} years"
            if "detection_span_lower" in own:
                low, high = (number(own[f"detection_span_{e}"], ".2f") for e in ("lower", "upper"))
                when += f" (68%: {low or 'before the first span'} to {high or 'after the last'})"
        verdicts.append(f"The median detects the {name} {when}.")
    title = f"Median ln Bayes factor, and the share of realisations above {threshold:.2f}"
    return "\n".join([title, as_text(rows), "", *verdicts, f"Prior: {forecast.attrs['prior']}"])
