"""Run each chain alone, and then extend them all until together they meet the goal."""

import sys
from collections.abc import Sequence
from functools import partial

import xarray as xr

from ptalike.analyses.noise_draws.reuse import read_draws, reduce_draws, with_red_noise_only
from ptalike.analyses.sample.models import build_models
from ptalike.config.sample import SampleSettings
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.sampler.chain import Chain
from ptalike.inference.sampler.drawn_noise import ModelWithDraws
from ptalike.inference.sampler.evaluation import TargetLikelihood, Work
from ptalike.inference.sampler.running import Goal, Samples, run_alone, run_to, run_together
from ptalike.inference.sampler.target import Target
from ptalike.model.priors import Uniform
from ptalike.solvers.array import compress
from ptalike.spreading import spread
from ptalike.stages.checkpoints import Checkpoint, with_groups
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task


class Chains:
    """Each pair's target, and those of its chains that this process has worked on."""

    def __init__(self, task: Task, settings: SampleSettings) -> None:
        custom = task.correlations(settings.correlations)
        stored = read_draws(settings.noise_draws, task.array) if settings.noise_draws else []
        array = with_red_noise_only(task.array, stored) if stored else task.array
        models = build_models(array, task.bases, settings, custom)
        # The models differ only in the background's spectrum and correlation, so compress once.
        first = next(iter(models.values()))
        if stored:
            counts = [len(own.points) for own in stored]
            models = {pair: ModelWithDraws.of(model, counts) for pair, model in models.items()}
            compressed, draws = None, reduce_draws(task, first, stored)
        else:
            compressed, draws = compress(first), []
        self.targets = {pair: Target(model, compressed, draws) for pair, model in models.items()}
        self._started: dict[tuple[str, int], Chain] = {}

    @classmethod
    def of(cls, task: Task, settings: SampleSettings) -> "Chains":
        return task.once(cls, settings.for_chains())

    def chain(self, task: Task, settings: SampleSettings, pair: str, index: int) -> Chain:
        if (pair, index) not in self._started:
            chain = self._started[pair, index] = Chain(self.targets[pair], task.seed, pair, index)
            if (stored := _checkpoint(task, settings, chain).load()) is not None:
                chain.recall(with_groups(stored)[0])
        return self._started[pair, index]

    def __getstate__(self) -> dict[str, object]:
        return {"targets": self.targets, "_started": {}}


def check_models(task: Task, settings: SampleSettings) -> None:
    for target in Chains.of(task, settings).targets.values():
        background = target.model.common[0]
        is_uniform = all(isinstance(prior, Uniform) for prior in background.parameters.values())
        if settings.ceffyl and background.spectrum.per_frequency and not is_uniform:
            raise InputError(
                "ceffyl takes the densities for likelihoods, so each gw_log10_rho needs a uniform "
                "prior"
            )


def sample_chain(task: Task, settings: SampleSettings, piece: Piece) -> xr.Dataset:
    chain = Chains.of(task, settings).chain(task, settings, piece.group, piece.indices.start)
    if known := chain.checkpoint().sizes["sweep"]:
        print(f"Chain {chain.index} of {chain.label} resumes at sweep {known}.", file=sys.stderr)
    run_alone(chain, _goal(settings), partial(_save, task, settings, chain))
    return chain.checkpoint()


def finish_chains(
    task: Task, settings: SampleSettings, begun: dict[Piece, xr.Dataset]
) -> dict[str, Samples]:
    """The models share one `draw` dimension, so all go on to the longest that converged."""
    chains: dict[str, list[Chain]] = {pair: [] for pair in settings.pairs}
    for piece, checkpoint in begun.items():
        chain = Chains.of(task, settings).chain(task, settings, piece.group, piece.indices.start)
        _catch_up(chain, checkpoint)
        chains[piece.group].append(chain)
    extend = partial(_extend, task, settings)
    while True:
        samples = {pair: run_together(own, _goal(settings), extend) for pair, own in chains.items()}
        lengths = [chains[p][0].sweeps for p, s in samples.items() if s.diagnostics.converged]
        longest = max(lengths, default=0)
        short = [chain for own in chains.values() for chain in own if chain.sweeps < longest]
        if not short:
            return samples
        extend(short, longest)


def evaluator_of(task: Task, settings: SampleSettings, pair: str) -> TargetLikelihood:
    """A command shares its points between the cores, and saves their values as it goes."""

    def spread_parts(work: Work, parts: list[FloatArray], label: str) -> list[FloatArray]:
        return spread(partial(_on_target, work, settings, pair, task), parts, label)

    return TargetLikelihood(Chains.of(task, settings).targets[pair], spread_parts)


def _on_target(
    work: Work, settings: SampleSettings, pair: str, task: Task, points: FloatArray
) -> FloatArray:
    return work(Chains.of(task, settings).targets[pair], points)


def _extend(task: Task, settings: SampleSettings, chains: Sequence[Chain], sweeps: int) -> None:
    """Each chain goes to a worker and comes back as its checkpoint."""
    for chain in chains:
        chain.skip_towards(sweeps)
    short = [chain for chain in chains if chain.sweeps < sweeps]
    sent = [(chain.label, chain.index, chain.checkpoint()) for chain in short]
    extended = task.map(partial(_extended, settings, sweeps), sent, "Extending chains")
    for chain, checkpoint in zip(short, extended, strict=True):
        _catch_up(chain, checkpoint)


def _extended(
    settings: SampleSettings, sweeps: int, task: Task, sent: tuple[str, int, xr.Dataset]
) -> xr.Dataset:
    pair, index, checkpoint = sent
    chain = Chains.of(task, settings).chain(task, settings, pair, index)
    chain.recall(checkpoint)
    run_to(chain, sweeps, partial(_save, task, settings, chain))
    return chain.checkpoint()


def _catch_up(chain: Chain, checkpoint: xr.Dataset) -> None:
    chain.recall(checkpoint)
    chain.skip_towards(checkpoint.attrs["sweeps"])


def _goal(settings: SampleSettings) -> Goal:
    return Goal(settings.effective_samples, settings.chains, settings.max_sweeps)


def _checkpoint(task: Task, settings: SampleSettings, chain: Chain) -> Checkpoint:
    name = f"{chain.label}/checkpoint_{chain.index}"
    return task.checkpoint(name, settings.posterior_of(chain.label))


def _save(task: Task, settings: SampleSettings, chain: Chain) -> None:
    _checkpoint(task, settings, chain).save(chain.checkpoint())
