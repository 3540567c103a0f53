"""One Markov chain. Its draws depend on the seed, its label and its index, and on nothing else."""

import hashlib
import inspect
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.sampler.common_step import CommonStep, GivenNoise
from ptalike.inference.sampler.noise_step import NoiseStep
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.seeds import random_stream

WARM_UP = 200
# After each of these sweeps, the proposals are fitted to the latter two thirds of the chain.
# Between them, and after the last, the chain is a fixed one that keeps the posterior exactly.
LESSONS = (30, 60, 120, 200, 400, 1000, 3000)
SWEEPS_PER_DENSITY = 8
PROBES = 3


class StaleCheckpoint(InputError):
    """A checkpoint of another chain, or of other data or another model."""


class Chain:
    """It starts from a draw of the prior, or carries on from a `checkpoint`."""

    def __init__(
        self,
        target: Target,
        seed: int,
        label: str,
        index: int,
        checkpoint: xr.Dataset | None = None,
    ) -> None:
        self.target, self.seed, self.label, self.index = target, seed, label, index
        self.common_step, self._noise_step = CommonStep(target), NoiseStep(target)
        self.sweeps = 0
        self._history = np.empty((0, len(target.names)), np.float32)
        self._scores = self._stream("start").standard_normal(len(target.names))
        self._shared = np.zeros((len(target.common), len(target.data), target.width))
        if checkpoint is not None:
            self._restore(checkpoint)

    @property
    def scores(self) -> FloatArray:
        """The draws after the warm-up as normal scores, shape (draws, parameters)."""
        return self._history[WARM_UP : self.sweeps].astype(float)

    @property
    def draws(self) -> FloatArray:
        return self.target.scores.values(self.scores)

    def advance(self, sweeps: int) -> None:
        if (missing := self.sweeps + sweeps - len(self._history)) > 0:
            self._history = np.pad(self._history, ((0, max(missing, self.sweeps // 4)), (0, 0)))
        for _ in range(sweeps):
            self._sweep(self._stream(self.sweeps))
            self._history[self.sweeps] = self._scores
            self.sweeps += 1
            if self.sweeps in LESSONS:
                self._learn(self.sweeps)

    def checkpoint(self) -> xr.Dataset:
        history = self._history[: self.sweeps].copy()
        variables = {
            "history": labelled("sweep parameter", history, "normal score under the prior"),
            "scores": labelled("parameter", self._scores.copy(), "the last normal scores, in full"),
            "shared": labelled("process pulsar column", self._shared.copy(), "shared coefficients"),
            "signature": labelled("probe", self._signature(), "probes of the posterior"),
        }
        for index, step in self.common_step.free_steps.items():
            dims, meaning = f"frequency grid_{index}", "ln of the sum of conditional densities"
            variables[f"ln_sum_{index}"] = labelled(dims, step.ln_sum, meaning)
        return xr.Dataset(variables, attrs={"kind": "chain", "identity": self._identity()})

    def _sweep(self, rng: np.random.Generator) -> None:
        densities = self.sweeps >= WARM_UP and (self.sweeps - WARM_UP) % SWEEPS_PER_DENSITY == 0
        given = self.common_step.move(self._scores, self._shared, rng, densities)
        current = given.ln_likelihoods(self._shared)
        self._noise_step.move(self._scores, given.for_noise(self._shared), current, rng)

    def _learn(self, sweeps: int) -> None:
        rng = self._stream("lesson", sweeps)
        history = self._history[sweeps // 3 : sweeps].astype(float)
        for step in (self.common_step, self._noise_step):
            step.learn(history, rng)

    def _stream(self, *labels: str | int) -> np.random.Generator:
        return random_stream(self.seed, "sample", self.label, self.index, *labels)

    def _restore(self, checkpoint: xr.Dataset) -> None:
        if checkpoint.attrs.get("identity") != self._identity() or not (
            checkpoint["signature"].shape == (signature := self._signature()).shape
            and np.allclose(checkpoint["signature"], signature, rtol=1e-7, atol=1e-7)
        ):
            raise StaleCheckpoint(
                f"the checkpoint is not that of chain {self.index} of {self.label} with these "
                "data, priors, spectra and seed"
            )
        self._history = checkpoint["history"].to_numpy().astype(np.float32)
        self._scores = np.array(checkpoint["scores"], dtype=float)
        self._shared = np.array(checkpoint["shared"], dtype=float, order="C")
        self.sweeps = len(self._history)
        for index, step in self.common_step.free_steps.items():
            step.ln_sum = np.array(checkpoint[f"ln_sum_{index}"], dtype=float)
        if learned := [sweeps for sweeps in LESSONS if sweeps <= self.sweeps]:
            self._learn(learned[-1])

    def _identity(self) -> str:
        """A digest of all that must match exactly, the text of a user's spectrum file included."""
        model = self.target.model
        parts = [self.seed, self.label, self.index, model.array.names, self.target.names]
        for spectrum in dict.fromkeys(each.spectrum for each in model.processes):
            with suppress(OSError, TypeError):  # typed at a prompt, or no plain function
                if spectrum.source:
                    parts.append(Path(inspect.getfile(spectrum.function)).read_bytes())
        return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()

    def _signature(self) -> FloatArray:
        """Numbers that change with the posterior. Another machine rounds them differently."""
        target, rng, parts = self.target, random_stream(0, "signature"), []
        for _ in range(PROBES):
            values = target.scores.values(rng.standard_normal(len(target.names)))
            given = GivenNoise.at(target, values)
            weights = rng.standard_normal(self._shared.shape[1:])
            mixed = np.array([part.process.correlation.matrix @ weights for part in target.common])
            ratios = given.ln_likelihoods(mixed) - target.ln_plain
            parts += [
                values,
                np.log(given.variances.ravel() + 1e-300),
                np.arcsinh(ratios),
                mixed[:, :, 0].ravel(),
            ]
        return np.concatenate(parts)
