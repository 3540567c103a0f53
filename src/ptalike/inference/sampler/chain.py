"""One Markov chain. Its draws depend on the seed, its label and its index, and on nothing else."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.chain import MarkovChain
from ptalike.inference.sampler.common_step import CommonStep
from ptalike.inference.sampler.noise_step import NoiseStep
from ptalike.inference.sampler.state import ChainState
from ptalike.inference.sampler.target import Target
from ptalike.labels import labelled
from ptalike.seeds import random_stream

WARM_UP = 200
ADAPT_AFTER = (30, 60, 120, 200, 400, 1000, 3000)
# All that a chain needs besides its history to go on from one sweep, by the name of its variable.
Snapshot = dict[str, FloatArray]


class Chain(MarkovChain[ChainState]):
    """It starts from a draw of the prior, and keeps a snapshot wherever it is asked to stop.

    A chain that recalls a checkpoint skips from snapshot to snapshot in place of sampling. So a
    rerun with another goal stops just where a fresh run would, even short of the checkpoint's end.
    """

    def __init__(self, target: Target, seed: int, label: str, index: int) -> None:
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
        self._snapshots: dict[int, Snapshot] = {}

    @property
    def scores(self) -> FloatArray:
        """The draws after the warm-up as normal scores, shape (draws, parameters)."""
        return self.history[WARM_UP:].astype(float)

    @property
    def draws(self) -> FloatArray:
        return self.target.scores.values(self.scores)

    def run_to(self, sweeps: int) -> Iterator[None]:
        """Yields after each sweep that had to be made."""
        self.skip_towards(sweeps)
        while self.sweeps < sweeps:
            self.advance(1)
            yield
        self._snapshots[self.sweeps] = self._snapshot()

    def skip_towards(self, sweeps: int) -> None:
        """Go to the last snapshot that is not beyond `sweeps`."""
        known = max((n for n in self._snapshots if n <= sweeps), default=0)
        if known > self.sweeps:
            own = {name: values.copy() for name, values in self._snapshots[known].items()}
            for index, step in self.common_step.free_steps.items():
                step.ln_sum = own[f"ln_sum_{index}"]
            self.state, self.sweeps = ChainState(own["scores"], own["shared"], known), known

    def checkpoint(self) -> xr.Dataset:
        """All that is known of this chain. The attribute `sweeps` says where it now stands."""
        snapshots = dict(sorted((self._snapshots | {self.sweeps: self._snapshot()}).items()))
        history = self._history[: max(snapshots)].copy()
        variables = {
            "history": labelled("sweep parameter", history, "normal score under the prior")
        }
        for name, first in snapshots[self.sweeps].items():
            dims = ["snapshot", *(f"{name}_{axis}" for axis in range(first.ndim))]
            variables[name] = labelled(dims, np.array([s[name] for s in snapshots.values()]), name)
        stops = labelled("snapshot", np.array(list(snapshots)), "sweeps made")
        return xr.Dataset(variables, {"snapshot": stops}, {"kind": "chain", "sweeps": self.sweeps})

    def recall(self, checkpoint: xr.Dataset) -> None:
        """Learn what another run of this very chain found. The chain does not move."""
        if checkpoint.sizes["sweep"] > max([self.sweeps, *self._snapshots]):
            self._history = checkpoint["history"].to_numpy().astype(np.float32)
        stored = {name: checkpoint[name].values for name in self._snapshot()}
        for place, sweeps in enumerate(checkpoint["snapshot"].values.tolist()):
            self._snapshots[sweeps] = {name: values[place] for name, values in stored.items()}

    def _snapshot(self) -> Snapshot:
        steps = self.common_step.free_steps
        sums = {f"ln_sum_{index}": step.ln_sum for index, step in steps.items()}
        return {"scores": self.state.scores.copy(), "shared": self.state.shared.copy(), **sums}


def _stored_scores(state: ChainState) -> NDArray[np.float32]:
    """Single precision halves the memory of a long chain with hundreds of parameters."""
    return state.scores.astype(np.float32)
