"""One Markov chain. Its draws depend on the seed, its label and its index, and on nothing else."""

import hashlib
import inspect
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.mcmc.chain import MarkovChain
from ptalike.inference.sampler.common_step import CommonStep
from ptalike.inference.sampler.conditionals import GivenNoise
from ptalike.inference.sampler.noise_step import NoiseStep
from ptalike.inference.sampler.state import ChainState
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.seeds import random_stream

WARM_UP = 200
ADAPT_AFTER = (30, 60, 120, 200, 400, 1000, 3000)
PROBES = 3


class StaleCheckpoint(InputError):
    """A checkpoint of another chain, or of other data or another model."""


class Chain(MarkovChain[ChainState]):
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
        self.common_step = CommonStep(target, WARM_UP)
        stream = partial(random_stream, seed, "sample", label, index)
        start = ChainState(
            stream("start").standard_normal(len(target.names)),
            np.zeros((len(target.common), len(target.data), target.width)),
        )
        super().__init__(
            [self.common_step, NoiseStep(target)], start, _stored_scores, stream, ADAPT_AFTER
        )
        if checkpoint is not None:
            self._restore(checkpoint)

    @property
    def scores(self) -> FloatArray:
        """The draws after the warm-up as normal scores, shape (draws, parameters)."""
        return self.history[WARM_UP:].astype(float)

    @property
    def draws(self) -> FloatArray:
        return self.target.scores.values(self.scores)

    def checkpoint(self) -> xr.Dataset:
        history, scores, shared = self.history, self.state.scores, self.state.shared
        variables = {
            "history": labelled("sweep parameter", history.copy(), "normal score under the prior"),
            "scores": labelled("parameter", scores.copy(), "the last normal scores, in full"),
            "shared": labelled("process pulsar column", shared.copy(), "shared coefficients"),
            "signature": labelled("probe", self._signature(), "probes of the posterior"),
        }
        for index, step in self.common_step.free_steps.items():
            dims, meaning = f"frequency grid_{index}", "ln of the sum of conditional densities"
            variables[f"ln_sum_{index}"] = labelled(dims, step.ln_sum, meaning)
        return xr.Dataset(variables, attrs={"kind": "chain", "identity": self._identity()})

    def _restore(self, checkpoint: xr.Dataset) -> None:
        if checkpoint.attrs.get("identity") != self._identity() or not (
            checkpoint["signature"].shape == (signature := self._signature()).shape
            and np.allclose(checkpoint["signature"], signature, rtol=1e-7, atol=1e-7)
        ):
            raise StaleCheckpoint(
                f"the checkpoint is not that of chain {self.index} of {self.label} with these "
                "data, priors, spectra and seed"
            )
        for index, step in self.common_step.free_steps.items():
            step.ln_sum = np.array(checkpoint[f"ln_sum_{index}"], dtype=float)
        history = checkpoint["history"].to_numpy().astype(np.float32)
        scores, shared = (
            np.array(checkpoint[key], float, order="C") for key in ("scores", "shared")
        )
        self.resume(ChainState(scores, shared, len(history)), history)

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
            weights = rng.standard_normal(self.state.shared.shape[1:])
            mixed = np.array([part.process.correlation.matrix @ weights for part in target.common])
            ratios = given.ln_likelihoods(mixed) - target.ln_plain
            parts += [
                values,
                np.log(given.variances.ravel() + 1e-300),
                np.arcsinh(ratios),
                mixed[:, :, 0].ravel(),
            ]
        return np.concatenate(parts)


def _stored_scores(state: ChainState) -> NDArray[np.float32]:
    """Single precision halves the memory of a long chain with hundreds of parameters."""
    return state.scores.astype(np.float32)
