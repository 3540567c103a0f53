"""Sample each pulsar's noise, as a stage that is split by pulsar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.choosing import Comparison
from ptalike.analyses.noise_draws.folder import (
    require_replaceable,
    write_tables,
    write_without_outliers,
)
from ptalike.analyses.noise_draws.matching import KIND, draws_file
from ptalike.analyses.noise_draws.models import check_models, noise_model
from ptalike.analyses.noise_draws.result import notes_on, posterior_group, summarise
from ptalike.analyses.noise_draws.variants import Variant
from ptalike.analyses.shared.direct import local_run
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.digests import package_digest, text_digest
from ptalike.errors import warn_each
from ptalike.inference.noise_sampler.kept_draws import kept_draws
from ptalike.inference.noise_sampler.running import NoiseChains, NoiseSamples
from ptalike.inference.noise_sampler.target import NoiseTarget
from ptalike.labels import labelled, notes_of, provenance
from ptalike.model.bases import require_resolvable
from ptalike.model.single_pulsar import with_own_frequencies
from ptalike.seeds import random_stream
from ptalike.stages.checkpoints import Checkpoint, with_groups
from ptalike.stages.contents import as_json
from ptalike.stages.running import run_pieces
from ptalike.stages.stage import BY_PULSAR, Output, Piece, Stage
from ptalike.stages.task import Task
from ptalike.storage.array_file import pulsar_key


class SamplingRun(NoiseSampling):
    DESTINATIONS = ("out",)

    out: Path | None = None
    """Each pulsar's file goes here as soon as it is done. One that is up to date is kept."""


def stages(settings: NoiseSampling, out: Path | None) -> tuple[Stage, ...]:
    stage = Stage(
        "sample_pulsar_noise",
        "Sample one pulsar's whole noise.",
        _sample_piece,
        SamplingRun.model_construct(**dict(settings), out=out),
        lambda sizes, count: sizes.one_pulsar(),
        makes="pulsars",
        split=BY_PULSAR,
        prepare=_check,
    )
    return (stage,)


def sample_directly(
    load_array: Callable[[], PulsarArray], call: Any, out: Path | None
) -> dict[str, xr.Dataset]:
    """Each pulsar's summaries together with its draws. `call` is a `NOISE_SAMPLING`."""
    own = stages(call.as_a(NoiseSampling), out)
    with local_run(own, call, out and out / "running") as task_of:
        array = load_array()
        require_resolvable(array, call.as_a(BasisSettings))
        outputs = [with_groups(each) for each in run_pieces(own, task_of(array)).values()]
    if out:
        write_tables([result for result, _ in outputs], out)
        for pulsar, (result, _) in zip(array, outputs, strict=True) if call.outliers else ():
            write_without_outliers(pulsar, result, out)
    warn_each([*array.notes, *(note for result, _ in outputs for note in notes_of(result))])
    return {
        name: result.assign(groups["posterior"].variables)
        for name, (result, groups) in zip(array.names, outputs, strict=True)
    }


def own_key(pulsar: Pulsar) -> str:
    """For a pulsar that has its own frequencies. No other pulsar can change it."""
    return pulsar_key(pulsar, 0.0)


@dataclass(frozen=True, eq=False)
class PulsarRun:
    """All that one pulsar's draws depend on. It has its own frequencies, and a candidate term gets
    this many `harmonics`."""

    pulsar: Pulsar
    settings: NoiseSampling
    harmonics: int
    seed: int

    def output(self, folder: Path | None, first_save: float = 0.0) -> Output:
        """Chains are saved in `folder` from the time `first_save` on, and resume from there."""
        settings, given, comparison = self.settings, Variant(self.pulsar), None
        sample = partial(self._samples, folder, first_save)
        if settings.compares:
            comparison = Comparison(given, settings, self.seed, sample)
            comparison.run(self.harmonics)
        samples = comparison.current.samples if comparison else sample(given, "")
        assert samples is not None
        rng = random_stream(self.seed, KIND, self.pulsar.name)
        kept = kept_draws(samples, settings.effective_samples, rng)
        result = summarise(samples, kept, rng)
        notes = notes_on(result, samples, kept)
        if comparison:
            result, notes = result.assign(comparison.variables()), notes + comparison.notes()
        if settings.outliers:
            result["outlier_probability"], problems = self._outliers(samples.target)
            notes += problems
        result.attrs = provenance(KIND, self.seed, notes, sample_noise=settings)
        return result, {"posterior": posterior_group(samples)}

    def digest(self) -> str:
        origin = own_key(self.pulsar), self.harmonics, self.seed, package_digest()
        return text_digest(as_json(origin=origin, settings=self.settings))

    def _outliers(self, target: NoiseTarget) -> tuple[xr.Variable, list[str]]:
        settings, label = self.settings, f"{self.pulsar.name} with outliers"
        sizes = settings.chains, settings.effective_samples
        chains = NoiseChains(target, self.seed, label, *sizes, outliers=True)
        problems = "; ".join(chains.run(settings.max_sweeps).diagnostics.problems)
        found = np.mean([step.probabilities for step in chains.outlier_steps], axis=0)
        notes = [f"{label} has not converged within max_sweeps: {problems}"] * bool(problems)
        return labelled("toa", found, "probability that the TOA is an outlier"), notes

    def _samples(
        self, folder: Path | None, first_save: float, variant: Variant, label: str
    ) -> NoiseSamples:
        """The goal only says where chains stop, so a run with another goal also resumes them."""
        settings, name = self.settings, self.pulsar.name + label
        model = noise_model(variant, settings)[0]
        parameters = repr([signal.parameters for signal in model.signals])
        origin = own_key(variant.pulsar), parameters, settings.chains, self.seed, package_digest()
        file = folder and folder / "chains" / f"{text_digest(name)[:16]}.nc"
        checkpoint = Checkpoint(file, lambda: text_digest(as_json(origin=origin)), first_save)
        stored = checkpoint.load()
        known = None if stored is None else with_groups(stored)[0]["history"].values
        chains = NoiseChains(
            NoiseTarget(model), self.seed, name, settings.chains, settings.effective_samples, known
        )

        def save() -> None:
            if known is None or chains.spent > known.shape[1]:
                history = labelled("chain sweep parameter", chains.history, "normal score")
                checkpoint.save(xr.Dataset({"history": history}))

        return chains.run(settings.max_sweeps, save)


def _settled(task: Task, group: str) -> Pulsar:
    pulsar, span = task.pulsar(group)
    return with_own_frequencies(pulsar, task.bases.red_harmonics, span)


def _check(task: Task, settings: SamplingRun) -> None:
    pulsars = (_settled(task, group) for group in task.pulsar_groups())
    check_models(pulsars, settings, task.bases.red_harmonics)
    if settings.out:
        require_replaceable(settings.out, task.array.names)


def _sample_piece(task: Task, settings: SamplingRun, piece: Piece) -> Output:
    pulsar = _settled(task, piece.group)
    run = PulsarRun(pulsar, settings.as_a(NoiseSampling), task.bases.red_harmonics, task.seed)
    finished = Checkpoint(settings.out and draws_file(settings.out, pulsar.name), run.digest)
    if (output := finished.load()) is None:
        output = run.output(task.folder, task.first_save)
        finished.save(output)
    return output
