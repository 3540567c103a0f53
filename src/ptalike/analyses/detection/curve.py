"""The probability of detecting the correlations, against the background's amplitude."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.studies.join import (
    conditions,
    correlation_statistics,
    join_batches,
    statistic_coordinate,
)
from ptalike.config.bases import BasisSettings
from ptalike.config.detection import DetectionSettings
from ptalike.constants import FloatArray
from ptalike.inference.calibration import Detections
from ptalike.labels import labelled, notes_of, provenance, recorded
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.tables import as_text

INTERVAL = "68% interval, with the threshold's own scatter"
ROC_POINTS = 20
BEYOND = "this end lies beyond every null realisation; raise realisations"


def aggregate(
    task: Task, settings: DetectionSettings, scores: Mapping[Piece, xr.Dataset]
) -> xr.Dataset:
    return detection_dataset(join_batches(scores, settings.campaign()), settings)


def detection_dataset(scores: xr.Dataset, settings: DetectionSettings) -> xr.Dataset:
    """Each amplitude's threshold comes from uncorrelated common noise of that same amplitude."""
    trials = settings.realisations
    samples = correlation_statistics(scores).reshape(-1, trials, len(settings.amplitudes), 2)
    signal, null = np.moveaxis(samples, (3, 1), (0, 3))
    rank = int((trials + 1) * settings.false_alarm_probability + 1e-9)
    found = [
        [Detections(*pair, rank) for pair in zip(*own, strict=True)]
        for own in zip(signal, null, strict=True)
    ]
    dims = "statistic amplitude"

    def each(quantity: Callable[[Detections], object]) -> FloatArray:
        return np.array([[quantity(one) for one in row] for row in found])

    chances, limits = each(Detections.probability_interval), each(Detections.threshold_interval)
    bases = recorded(scores, "spectrum", BasisSettings)
    notes = [*notes_of(scores), *conditions(scores)]
    return xr.Dataset(
        {
            "detection_probability": labelled(
                dims, each(lambda one: one.probability), "share above the threshold"
            ),
            "detection_probability_lower": labelled(dims, chances[..., 0], INTERVAL),
            "detection_probability_upper": labelled(dims, chances[..., 1], INTERVAL),
            "threshold": labelled(
                dims, each(lambda one: one.threshold), "threshold of the statistic"
            ),
            "threshold_lower": labelled(dims, limits[..., 0], "68% interval", missing_means=BEYOND),
            "threshold_upper": labelled(dims, limits[..., 1], "68% interval", missing_means=BEYOND),
            "false_alarm_probability": labelled(
                "", found[0][0].false_alarm_probability, "false-alarm probability"
            ),
            **_roc_variables(signal, null, rank),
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
            "statistic": statistic_coordinate(scores),
            "amplitude": labelled("amplitude", list(settings.amplitudes), "injected amplitude A"),
        },
        attrs={
            **provenance("detection", scores.seed, notes, detection=settings, spectrum=bases),
            "prior": scores.attrs["prior"],
        },
    )


def _roc_variables(signal: FloatArray, null: FloatArray, rank: int) -> dict[str, xr.Variable]:
    """The receiver operating characteristic: the chance of detection at every threshold.

    The samples have shape (statistics, amplitudes, realisations). The curve passes through `rank`.
    """
    trials = null.shape[-1]
    ranks = np.union1d(np.geomspace(1, trials, ROC_POINTS).round().astype(int), [rank])
    curves = np.empty((3, *null.shape[:2], ranks.size))
    for index in np.ndindex(curves.shape[1:]):
        one = Detections(signal[index[:2]], null[index[:2]], ranks[index[2]])
        curves[:, *index] = one.probability, *one.probability_interval()
    dims = "statistic amplitude false_alarm"
    return {
        "false_alarm": labelled("false_alarm", ranks / (trials + 1), "false-alarm probability"),
        "roc": labelled(dims, curves[0], "probability of detection"),
        "roc_lower": labelled(dims, curves[1], INTERVAL),
        "roc_upper": labelled(dims, curves[2], INTERVAL),
    }


def summary(detection: xr.Dataset) -> str:
    rows = []
    for amplitude in detection["amplitude"].values:
        row = {"A": f"{amplitude:.3g}"}
        for name in detection["statistic"].values:
            own = detection.sel(amplitude=amplitude, statistic=name)
            share, low, high = (
                float(own[f"detection_probability{end}"]) for end in ("", "_lower", "_upper")
            )
            row[f"detected by {name}"] = f"{share:.1%} ({low:.1%} to {high:.1%})"
        rows.append(row)
    interval = detection["detection_probability_lower"].attrs["long_name"]
    return f"{as_text(rows)}\n\nIn brackets: the {interval}.\nPrior: {detection.attrs['prior']}"
