"""Studies, null distributions and detection curves, each run whole in one process.

`name` picks the random streams, as an entry's name does in the workflow.
"""

from collections.abc import Mapping

import xarray as xr

from ptalike.analyses.calibrate.study import study_dataset
from ptalike.analyses.detection.curve import detection_dataset
from ptalike.analyses.null.p_values import null_dataset, with_observed_noise
from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.analyses.shared.campaign import run_campaign
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.config.bases import BasisSettings
from ptalike.config.study import DetectionSettings, NullSettings, StudySettings
from ptalike.data.pulsar import PulsarArray
from ptalike.model.correlation import CorrelationLike
from ptalike.solvers.array import project_array


def run_study(
    array: PulsarArray,
    bases: BasisSettings,
    settings: StudySettings,
    seed: int,
    name: str,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> xr.Dataset:
    campaign = settings.campaign("toas" if array.spectrum else "compressed")
    projected = project_array(array, bases, keep_compressors=campaign.domain == "toas")
    return study_dataset(
        run_campaign(projected, campaign, seed, f"studies/{name}", lambda: array, custom)
    )


def run_null(
    array: PulsarArray, bases: BasisSettings, settings: NullSettings, seed: int, name: str
) -> xr.Dataset:
    projected = project_array(array, bases)
    require_pairs(projected)
    observed = search_projected(projected, settings.observation())
    campaign = with_observed_noise(settings.campaign(), observed)
    return null_dataset(run_campaign(projected, campaign, seed, f"nulls/{name}"), observed)


def run_detection(
    array: PulsarArray,
    bases: BasisSettings,
    settings: DetectionSettings,
    seed: int,
    name: str,
) -> xr.Dataset:
    projected = project_array(array, bases)
    require_pairs(projected)
    scores = run_campaign(projected, settings.campaign(), seed, f"detections/{name}")
    return detection_dataset(scores, settings)
