"""Chains that outlive their jobs."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ptalike.analyses.sample.models import build_models
from ptalike.analyses.sample.run import Result, check_exports, gather, goal_of, targets_of
from ptalike.config.bases import BasisSettings
from ptalike.config.sample import SampleSettings
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError
from ptalike.inference.sampler.chain import Chain
from ptalike.inference.sampler.running import run_alone
from ptalike.inference.sampler.target import Target
from ptalike.model.model import Model
from ptalike.readers.correlation import read_correlations
from ptalike.storage.netcdf import read_dataset, write_dataset


@dataclass(frozen=True)
class StoredChains:
    """`code` is a digest of the sampler's code. A chain that other code began starts afresh."""

    folder: Path
    code: str
    array: PulsarArray
    bases: BasisSettings
    settings: SampleSettings
    seed: int

    def run_one(self, pair: str, index: int) -> None:
        chain = self._resumed(Target(self._models()[pair]), pair, index)
        run_alone(chain, goal_of(self.settings), self._save)

    def gather(self) -> Result:
        models, indices = self._models(), range(self.settings.chains)
        check_exports(models, self.settings)
        chains = {
            pair: [self._resumed(target, pair, index) for index in indices]
            for pair, target in targets_of(models).items()
        }
        return gather(chains, self.settings, self.seed, self._save)

    def _models(self) -> Mapping[str, Model]:
        array = self.array
        custom = read_correlations(self.settings.correlations, array.names, array.positions)
        return build_models(array, self.bases, self.settings, custom)

    def _file(self, pair: str, index: int) -> Path:
        return self.folder / pair / f"checkpoint_{index}.nc"

    def _resumed(self, target: Target, pair: str, index: int) -> Chain:
        # A checkpoint that is missing, damaged or of another posterior only costs time.
        with suppress(InputError):
            checkpoint = read_dataset(self._file(pair, index))
            if checkpoint.attrs.get("code") == self.code:
                chain = Chain(target, self.seed, pair, index, checkpoint)
                print(f"Chain {index} of {pair} resumes at sweep {chain.sweeps}.", file=sys.stderr)
                return chain
        return Chain(target, self.seed, pair, index)

    def _save(self, chain: Chain) -> None:
        checkpoint = chain.checkpoint().assign_attrs(code=self.code)
        write_dataset(checkpoint, self._file(chain.label, chain.index))
