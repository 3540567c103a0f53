"""The probability of detecting the correlations, against the background's amplitude."""

import numpy as np
import xarray as xr

from ptalike.analyses.null.p_values import CONDITIONAL, correlation_statistics, statistic_coordinate
from ptalike.config.bases import BasisSettings
from ptalike.config.study import DetectionSettings
from ptalike.inference.calibration import Proportion
from ptalike.labels import labelled, notes_of, provenance, recorded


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
    notes = [*notes_of(scores), CONDITIONAL]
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
                "", scores["interpolation_error"].values.max(), "largest estimated error in ln L"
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
