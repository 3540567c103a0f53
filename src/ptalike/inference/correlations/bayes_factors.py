"""The Bayes factor of Hellings-Downs against `uncorrelated`, with the correlations scrambled.

It is the mean of L(hd) / L(uncorrelated) over draws from the `uncorrelated` posterior. No scramble
changes that posterior, so one set of draws serves them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.correlations.scrambles import BLOCK, phase_block, scrambled_cross
from ptalike.inference.screening import ScreenedMean, screened_mean
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.coupling import ExactGain
from ptalike.solvers.rough_gain import Phases, rough_gains, turned

# The error allowed in ln of an exact weight.
TOLERANCE = 0.02
# Bounds the work arrays of the rough weights, in numbers.
WORK_SIZE = 1_000_000


@dataclass(frozen=True, eq=False)
class BayesFactors:
    draws: Draws
    seed: int

    def observed(self) -> ScreenedMean:
        return self._weigh(["observed"], self._true_cross, None)[0]

    def phase_shifts(self, indices: range) -> list[ScreenedMean]:
        """The shifts of these indices are those that the statistic gets."""
        bands, pulsars = self.draws.bands, len(self.draws.array.names)
        phases = np.empty((len(indices), pulsars, bands.band_of.size), dtype=complex)
        for own, index in zip(phases, indices, strict=True):
            block = phase_block(self.seed, index // BLOCK, pulsars, len(bands))
            own[:] = block[index % BLOCK][:, bands.band_of]
        return self._weigh([f"phase_shift {i}" for i in indices], self._true_cross, phases)

    def sky_scrambles(self, indices: range) -> list[ScreenedMean]:
        pulsars = len(self.draws.array.names)
        cross = np.array([scrambled_cross(self.seed, index, pulsars) for index in indices])
        return self._weigh([f"sky_scramble {i}" for i in indices], cross, None)

    @property
    def _true_cross(self) -> FloatArray:
        correlation = self.draws.correlation
        return (correlation - np.eye(len(correlation)))[None]

    def _weigh(
        self, labels: Sequence[str], cross: FloatArray, phases: Phases | None
    ) -> list[ScreenedMean]:
        """Either `cross` or `phases` has an entry for each label."""
        if not labels:
            return []
        pulsars, frequencies = cross.shape[1], self.draws.bands.band_of.size
        step = max(WORK_SIZE // (pulsars * frequencies * (pulsars if phases is None else 16)), 1)

        def cases(which: slice) -> tuple[FloatArray, Phases | None]:
            return (cross[which], None) if phases is None else (cross, phases[which])

        def exact(case: int, draw: int) -> float:
            (matrix,), turns = cases(slice(case, case + 1))
            array = self.draws.filtered(draw)
            if turns is not None:
                array = replace(array, root=turned(array.root, turns[0][:, None]))
            return ExactGain(array, ColumnCorrelations.of(matrix), TOLERANCE).gain

        rough = np.empty((len(labels), len(self.draws)))
        for draw in progress(range(len(self.draws)), "Weighting draws roughly"):
            array = self.draws.filtered(draw)
            for start in range(0, len(labels), step):
                which = slice(start, start + step)
                rough[which, draw] = rough_gains(array, *cases(which))
        return [
            screened_mean(
                rough[case], partial(exact, case), random_stream(self.seed, "exact", label)
            )
            for case, label in enumerate(progress(labels, "Weighting draws exactly"))
        ]
