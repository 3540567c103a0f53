"""The probability of detecting the correlations, against the background's amplitude."""

import numpy as np
import xarray as xr

from ptalike.analyses.shared.campaign import run_campaign
from ptalike.analyses.shared.join_batches import (
    conditions,
    correlation_statistics,
    statistic_coordinate,
)
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.config.bases import BasisSettings
from ptalike.config.study import DetectionSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.calibration import Proportion
from ptalike.labels import labelled, notes_of, provenance, recorded
from ptalike.solvers.array import project_array
from ptalike.tables import as_text, number


def run(
    array: PulsarArray, bases: BasisSettings, settings: DetectionSettings, seed: int, name: str
) -> xr.Dataset:
    if (campaign := settings.campaign()).scoring.refits:
        from ptalike.analyses.refits.batch import run_refits

        scores = run_refits(array, bases, campaign, seed, f"detections/{name}")
        return detection_dataset(scores, settings)
    projected = project_array(array, bases)
    require_pairs(projected)
    scores = run_campaign(projected, campaign, seed, f"detections/{name}")
    return detection_dataset(scores, settings)


def detection_dataset(scores: xr.Dataset, settings: DetectionSettings) -> xr.Dataset:
    """Each amplitude's threshold comes from uncorrelated common noise of that same amplitude."""
    trials = settings.realisations
    samples = correlation_statistics(scores).reshape(2, trials, len(settings.amplitudes), 2)
    signal, null = np.moveaxis(samples, (3, 1), (0, 3))
    # A new null realisation beats the k-th largest of n with probability k / (n + 1).
    rank = int((trials + 1) * settings.false_alarm_probability + 1e-9)
    threshold = np.sort(null)[..., trials - rank]
    counts = (signal > threshold[..., None]).sum(axis=-1)
    found = [[Proportion(int(count), trials) for count in row] for row in counts]
    dims = "statistic amplitude"
    bases = recorded(scores, "spectrum", BasisSettings)
    notes = [*notes_of(scores), *conditions(scores)]
    return xr.Dataset(
        {
            "detection_probability": labelled(dims, counts / trials, "share above the threshold"),
            "detection_probability_lower": labelled(
                dims, [[p.lower() for p in row] for row in found], "68% interval, at this threshold"
            ),
            "detection_probability_upper": labelled(
                dims, [[p.upper() for p in row] for row in found], "68% interval, at this threshold"
            ),
            "threshold": labelled(dims, threshold, "threshold of the statistic"),
            "false_alarm_probability": labelled("", rank / (trials + 1), "false-alarm probability"),
            "signal_samples": labelled(f"{dims} realisation", signal, "with correlations"),
            "null_samples": labelled(f"{dims} realisation", null, "without correlations"),
            "injected_gamma": labelled("", settings.gamma, "injected gamma"),
            "interpolation_error": labelled(
                "",
                np.nanmax(scores["interpolation_error"].values),
                "largest estimated error in ln L",
            ),
        },
        coords={
            "statistic": statistic_coordinate(),
            "amplitude": labelled("amplitude", list(settings.amplitudes), "injected amplitude A"),
        },
        attrs={
            **provenance("detection", scores.seed, notes, detection=settings, spectrum=bases),
            "prior": scores.attrs["prior"],
        },
    )


def summary(detection: xr.Dataset) -> str:
    probability = detection["detection_probability"]
    rows = [
        {
            "A": f"{amplitude:.3g}",
            **{
                f"detected by {name}": number(probability.isel(amplitude=i, statistic=j), ".1%")
                for j, name in enumerate(detection["statistic"].values)
            },
        }
        for i, amplitude in enumerate(detection["amplitude"].values)
    ]
    return f"{as_text(rows)}\n\nPrior: {detection.attrs['prior']}"
