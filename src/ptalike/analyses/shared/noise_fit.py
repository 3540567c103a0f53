"""The fit of every pulsar's noise as stages, for `fit-noise` and for an analysis's `fit_noise`."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import xarray as xr

from ptalike.config.array import FITTED_RED_NOISE
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.noise_fit.fit import NoiseFit, fit_pulsar_noise, with_fitted_noise
from ptalike.inference.noise_fit.signals import Verdict
from ptalike.model.bases import require_resolvable
from ptalike.stages.checkpoints import with_groups
from ptalike.stages.running import run_stages
from ptalike.stages.stage import BY_PULSAR, Piece, Stage
from ptalike.stages.task import Task


def stages(settings: NoiseFitSettings) -> tuple[Stage, ...]:
    fit = Stage(
        "fit_pulsar_noise",
        "Fit one pulsar's white and red noise.",
        _fit_one,
        settings,
        lambda sizes, count: sizes.one_pulsar(),
        makes="noise_fits",
        split=BY_PULSAR,
    )
    join = Stage("join_noise_fits", "Join the fits.", _join, settings, fit.cost, needs=(fit,))
    return fit, join


def fit_noise(task: Task, settings: NoiseFitSettings) -> NoiseFit:
    require_resolvable(task.array, task.bases)
    return _from_dataset(with_groups(run_stages(stages(settings), task))[0])


def with_fit(task: Task, settings: NoiseFitSettings) -> PulsarArray:
    fit = fit_noise(task, settings)
    return with_fitted_noise(task.array, fit.dictionary, (*fit.notes, FITTED_RED_NOISE))


def _fit_one(task: Task, settings: NoiseFitSettings, piece: Piece) -> xr.Dataset:
    return _as_dataset(fit_pulsar_noise(*task.pulsar(piece.group), task.bases, settings))


def _join(
    task: Task, settings: NoiseFitSettings, noise_fits: Mapping[Piece, xr.Dataset]
) -> xr.Dataset:
    return _as_dataset(NoiseFit.joined([*map(_from_dataset, noise_fits.values())]))


def _as_dataset(fit: NoiseFit) -> xr.Dataset:
    return xr.Dataset(attrs={"kind": "noise_fit", "fit": json.dumps(asdict(fit))})


def _from_dataset(stored: xr.Dataset) -> NoiseFit:
    fit = json.loads(stored.attrs["fit"])
    verdicts = {name: Verdict(*verdict) for name, verdict in fit["verdicts"].items()}
    return NoiseFit(fit["dictionary"], tuple(fit["notes"]), fit["ln_likelihood"], verdicts)
