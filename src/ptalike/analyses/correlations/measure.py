"""All that is measured of the data as they are: the statistic, its parts, and the fitted shapes."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.correlations.null_model import Fit
from ptalike.analyses.correlations.nulls import Measured, analytic_null, scrambler_dataset
from ptalike.analyses.correlations.shapes import Shapes
from ptalike.analyses.shared.pair_correlations import Unit
from ptalike.config.correlations import Measurements
from ptalike.constants import YEAR, FloatArray
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.correlations.frequencies import ByFrequency
from ptalike.inference.correlations.pairs import Pairs
from ptalike.inference.correlations.scrambles import band_products
from ptalike.inference.correlations.spans import snr_within
from ptalike.labels import labelled, notes_of, provenance
from ptalike.model.correlation import correlation_matrix
from ptalike.model.signals import BACKGROUND
from ptalike.progress import progress
from ptalike.stages.task import Task

MOST_DRAWS_FOR_SPANS = 100
# The warning that the weights assume too little common power comes at this many errors.
TOO_LOUD = 5.0


def component_matrices(task: Task, settings: Measurements) -> dict[str, FloatArray]:
    positions, custom = task.array.positions, task.correlations(settings.correlations)
    return {label: correlation_matrix(label, positions, custom) for label in settings.components}


def measure(task: Task, settings: Measurements, draws: xr.Dataset) -> Measured:
    """The result without its scrambles, and a group with what the statistic's scrambles need."""
    return _measure(
        Fit.of(task, settings), draws, settings, component_matrices(task, settings), task.seed
    )


def _measure(
    fit: Fit, stored: xr.Dataset, settings: Measurements, matrices: dict[str, FloatArray], seed: int
) -> Measured:
    draws, reference = fit.draws(stored, "statistic"), fit.draws(stored, "reference")
    pairs, unit = reference.pairs(0), _unit(reference)
    shapes = Shapes(reference, pairs, unit, matrices, settings)
    each, products = _at_each_draw(draws, shapes)

    uses_posterior = len(draws) > 1 or not settings.statistic_at
    notes = [*fit.array.notes, *(notes_of(stored) if uses_posterior else ())]
    dataset = _statistic(each, pairs, unit, reference).merge(shapes.dataset(each))
    dataset.update(analytic_null(pairs, float(each["snr"].mean()), notes))
    notes += shapes.notes
    if settings.noise_draws:
        dataset["noise_effective_share"] = stored["noise_effective_share"]
    if settings.span_steps:
        dataset.update(_by_span(draws.thinned(MOST_DRAWS_FOR_SPANS), settings.span_steps))
    if dataset["amplitude_squared"] > unit.size + TOO_LOUD * dataset["amplitude_squared_error"]:
        notes.append(
            "the correlated power is far above the common process that weights the statistic, so "
            "the errors and the analytic null are too narrow; weight it with a louder one"
        )
    dataset.attrs = provenance("measured_correlations", seed, notes)
    return dataset, {"scrambler": scrambler_dataset(products, pairs, draws.bands)}


def _unit(reference: Draws) -> Unit:
    (process,), point = reference.model.common, reference.point(0)
    arguments = dict(zip(process.parameters, process.arguments(point), strict=True))
    log10_amplitude = arguments.get(f"{BACKGROUND}_log10_A")
    if process.spectrum.source or not isinstance(log10_amplitude, float):
        return Unit(1.0, "power relative to the weights' spectrum")
    return Unit(100.0**log10_amplitude)


def _at_each_draw(draws: Draws, shapes: Shapes) -> tuple[dict[str, FloatArray], np.ndarray]:
    """Each kind of S/N by draw, and the mean of the products that scrambles act on."""
    each: dict[str, list] = defaultdict(list)
    products = np.zeros((), dtype=complex)
    for draw in progress(range(len(draws)), "Optimal statistic"):
        array = draws.filtered(draw)
        pairs = Pairs(array.root, array.data, draws.array.positions)
        each["snr"].append(pairs.statistic.snr)
        each["expected"].append(pairs.statistic.expected_snr)
        each["left_out"].append(pairs.snr_without_each())
        each["component"].append(shapes.component_snr(pairs))
        each["frequency"].append(ByFrequency(array, draws.correlation, draws.bands).snr)
        products = products + band_products(array.filtered, draws.bands) / each["expected"][-1]
    return {key: np.array(values) for key, values in each.items()}, products / len(draws)


def _statistic(
    each: Mapping[str, FloatArray], pairs: Pairs, unit: Unit, reference: Draws
) -> xr.Dataset:
    snr, plain = each["snr"], pairs.statistic
    scalars = {
        "optimal_statistic_snr": (snr.mean(), "optimal statistic's S/N, mean over the noise"),
        "optimal_statistic_snr_std": (snr.std(), "spread of its S/N over the noise"),
        "expected_snr": (each["expected"].mean(), "expected S/N of the correlations, rho"),
        "optimal_statistic": (
            unit.size * plain.amplitude_squared,
            f"optimal statistic's estimate of {unit.name}; covariance between pairs is left out",
        ),
        "optimal_statistic_error": (
            unit.size * plain.amplitude_squared_error,
            "its error with no signal",
        ),
    }
    variables = {name: labelled("", *entry) for name, entry in scalars.items()}
    variables |= {
        "optimal_statistic_snr_draws": labelled("noise_draw", snr, "S/N at each draw of the noise"),
        "snr_without": labelled(
            "pulsar",
            each["left_out"].mean(axis=0),
            "mean S/N with this pulsar left out",
            missing_means="no pair is left",
        ),
        "reference_value": labelled(
            "parameter",
            reference.values[0],
            "value at which errors and the analytic null are found",
        ),
        "span": labelled("", reference.array.span, "span of the array", "s"),
    }
    coordinates = {
        "pulsar": labelled("pulsar", np.array(reference.array.names), "pulsar"),
        "parameter": labelled("parameter", np.array(reference.names, dtype=str), "parameter"),
    }
    return xr.Dataset(variables, coordinates)


def _by_span(draws: Draws, steps: int) -> xr.Dataset:
    spans = draws.array.span * (np.arange(1, steps + 1) / steps)
    values = np.array([snr_within(draws, span) for span in progress(spans, "Spans")])
    columns = {
        "span_snr": (values[:, :, 0].mean(axis=1), "mean S/N from the TOAs within this span"),
        "span_snr_std": (values[:, :, 0].std(axis=1), "its spread over the noise"),
        "span_expected_snr": (values[:, :, 1].mean(axis=1), "expected S/N within this span"),
    }
    missing = "fewer than two pulsars have data left after the timing fit"
    return xr.Dataset(
        {name: labelled("span_years", *c, missing_means=missing) for name, c in columns.items()},
        {"span_years": labelled("span_years", spans / YEAR, "time from the first TOA", "year")},
    )
