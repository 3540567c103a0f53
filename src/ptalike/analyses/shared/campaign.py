"""Run all the stages of a campaign in one process."""

from collections.abc import Callable, Mapping

import xarray as xr

from ptalike.analyses.shared.evaluate_batch import evaluate_batch
from ptalike.analyses.shared.join_batches import join_batches
from ptalike.analyses.shared.score_batch import score_batch
from ptalike.analyses.shared.simulate_batch import simulate_batch
from ptalike.config.study import Campaign
from ptalike.data.pulsar import PulsarArray
from ptalike.model.correlation import CorrelationLike
from ptalike.progress import progress
from ptalike.solvers.array import CompressedArray


def run_campaign(
    projected: CompressedArray,
    campaign: Campaign,
    seed: int,
    stream: str,
    load_array: Callable[[], PulsarArray] | None = None,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> xr.Dataset:
    """The same numbers as the workflow gives for this seed and stream."""

    def run(realisations: range) -> xr.Dataset:
        injections = simulate_batch(
            projected, campaign, realisations, seed, stream, load_array, custom
        )
        nodes = evaluate_batch(projected, campaign.scoring, injections, custom)
        return score_batch(projected, campaign.scoring, injections, nodes)

    return join_batches(map(run, progress(campaign.batches(), "Batches")), campaign)
