"""The statistic as the array's span grows, with the whole array's frequencies and noise."""

from dataclasses import replace

import numpy as np

from ptalike.constants import FloatArray
from ptalike.data.cutting import pulsar_until
from ptalike.inference.correlations.draws import Draws
from ptalike.model.model import PulsarModel
from ptalike.solvers.array import reduce_pulsar


def snr_within(draws: Draws, span: float) -> FloatArray:
    """Each draw's S/N and expected S/N from the first `span` seconds of the array's TOAs.

    The shape is (draws, 2), and all are NaN if no two pulsars have data by then.
    """
    model, whole = draws.model, draws.array
    if span < whole.span:
        cuts = [_until(own, model.array.start + span) for own in model.pulsars]
        kept = {index: cut for index, cut in enumerate(cuts) if cut}
        pulsars = [reduce_pulsar(own, model.common, whole.span).compress() for own in kept.values()]
        if sum(pulsar.basis.any() for pulsar in pulsars) < 2:
            return np.full((len(draws), 2), np.nan)
        array = replace(whole.subset(list(kept)), pulsars=tuple(pulsars))
        draws = replace(draws, model=replace(model, pulsars=tuple(kept.values())), array=array)
    each = [draws.pairs(draw).statistic for draw in range(len(draws))]
    return np.array([(statistic.snr, statistic.expected_snr) for statistic in each])


def _until(model: PulsarModel, end: float) -> PulsarModel | None:
    pulsar, rows = pulsar_until(model.cleaned, end), model.pulsar.toas <= end
    if pulsar is None:
        return None
    processes = tuple(
        own if own.weights is None else replace(own, weights=own.weights[rows])
        for own in model.processes
    )
    white = replace(model.white, pulsar=pulsar)
    return replace(model, pulsar=pulsar, processes=processes, white=white, delays=())
