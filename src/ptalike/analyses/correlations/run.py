"""The whole analysis in one process, by the stages that the workflow runs as jobs."""

from collections.abc import Mapping

import xarray as xr

from ptalike.analyses.correlations import STATISTICS_IN_BATCH, CorrelationSettings
from ptalike.analyses.correlations.measure import measure
from ptalike.analyses.correlations.null_model import Fit, draw_parameters
from ptalike.analyses.correlations.nulls import (
    join_scrambles,
    open_scrambler,
    scramble_bayes_factor,
    scramble_statistic,
)
from ptalike.config.bases import BasisSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.model.correlation import CorrelationLike, correlation_matrix

# Bounds the memory of the rough weights.
BAYES_FACTORS_AT_ONCE = 500


def run(
    array: PulsarArray,
    bases: BasisSettings,
    settings: CorrelationSettings,
    seed: int,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> xr.Dataset:
    for label in settings.components:  # a bad correlation should not cost the draws
        correlation_matrix(label, array.positions, custom)
    fit = Fit.of(array, bases, settings)
    stored = draw_parameters(fit, settings, seed)
    measured, scrambling = measure(fit, stored, settings, seed, custom)
    scrambler, batches = open_scrambler(scrambling, seed), {}
    for (quantity, null), count in settings.counts().items():
        size = STATISTICS_IN_BATCH if quantity == "snr" else BAYES_FACTORS_AT_ONCE
        batches[quantity, null] = [
            scramble_statistic(scrambler, null, indices)
            if quantity == "snr"
            else scramble_bayes_factor(fit, stored, seed, null, indices)
            for indices in (range(count)[start:][:size] for start in range(0, count, size))
        ]
    return join_scrambles(measured, scrambler, batches, settings, bases)
