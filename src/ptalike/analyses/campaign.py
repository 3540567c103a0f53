"""Join a campaign's batches, or run all of its stages in one process."""

from collections.abc import Callable, Iterable, Mapping

import xarray as xr

from ptalike.analyses.injection_batch import simulate_batch
from ptalike.analyses.node_batch import evaluate_batch
from ptalike.analyses.score_batch import score_batch
from ptalike.arrays.correlation import Correlation
from ptalike.arrays.pulsar import PulsarArray
from ptalike.config.spectrum import SpectrumSettings
from ptalike.config.study import Campaign
from ptalike.grids.grid import Grid
from ptalike.labels import labelled, notes_of, provenance, recorded
from ptalike.progress import progress
from ptalike.projection.array import ProjectedArray

UNRESOLVED_SHARE = 0.05
GRID_VARIABLES = ["ln_likelihood_ratio", "kept", "gamma", "amplitude"]


def join_batches(batches: Iterable[xr.Dataset], campaign: Campaign) -> xr.Dataset:
    """Every realisation's scores, with warnings where the grids fell short."""
    parts = list(batches)
    scores = xr.concat(
        [part.drop_vars(GRID_VARIABLES, errors="ignore") for part in parts], "realisation"
    )
    grids = [part["ln_likelihood_ratio"] for part in parts if "ln_likelihood_ratio" in part]
    if grids:
        scores["ln_likelihood_ratio"] = xr.concat(grids, "kept")

    tolerance, notes = campaign.scoring.grid.tolerance, notes_of(parts[0])
    missed = (scores["interpolation_error"].values > tolerance).sum(axis=1)
    unresolved = scores["unresolved"].values.mean(axis=1)
    scores["converged"] = labelled("model", missed == 0, "every grid is within tolerance")
    for label, count, share in zip(campaign.scoring.models, missed, unresolved, strict=True):
        if count:
            notes.append(f"{label}: {count} grids miss the tolerance of {tolerance:g} in ln L")
        if share > UNRESOLVED_SHARE:
            notes.append(f"{label}: {share:.0%} of the posteriors are too narrow for the grid")
    spectrum = recorded(parts[0], "spectrum", SpectrumSettings)
    seed = int(parts[0].attrs["seed"])
    return scores.assign_attrs(
        provenance("scores", seed, notes, campaign=campaign, spectrum=spectrum),
        n_pulsars=parts[0].attrs["n_pulsars"],
        prior=Grid(campaign.scoring.grid).describe_prior(),
    )


def run_campaign(
    projected: ProjectedArray,
    campaign: Campaign,
    seed: int,
    stream: str,
    load_array: Callable[[], PulsarArray] | None = None,
    custom: Mapping[str, Correlation] | None = None,
) -> xr.Dataset:
    """The same numbers as the workflow gives for this seed and stream."""

    def run(realisations: range) -> xr.Dataset:
        injections = simulate_batch(
            projected, campaign, realisations, seed, stream, load_array, custom
        )
        nodes = evaluate_batch(projected, campaign.scoring, injections, custom)
        return score_batch(projected, campaign.scoring, injections, nodes)

    return join_batches(map(run, progress(campaign.batches(), "Batches")), campaign)
