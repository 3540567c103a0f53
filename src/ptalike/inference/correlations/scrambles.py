"""The statistic's S/N with the correlations destroyed, by phase shifts or by sky scrambles.

Both leave each pulsar's own likelihood as it was, so the data are filtered only once. A scramble
depends on the seed and its index alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.inference.correlations.frequencies import Bands
from ptalike.memory import require_memory
from ptalike.model.correlation import hellings_downs
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.rough_gain import Phases

ComplexArray = NDArray[np.complexfloating]

# Phase shifts are drawn and evaluated in whole blocks, so no batching changes a digit.
BLOCK = 250
# The root mean square of the terms left out of a shifted statistic's variance, relative to it.
VARIANCE_TOLERANCE = 1e-4
SKIES_COMPARED = 100
# Above this, the share of scrambles claims no significance, and simulations find it calibrated.
TRUSTED_SHARE = 0.1


def phase_block(seed: int, block: int, pulsars: int, bands: int) -> Phases:
    """Shifts `block` · BLOCK onwards, shape (BLOCK, pulsars, bands)."""
    rng = random_stream(seed, "phase_shift", block)
    angles = 2 * np.float32(np.pi) * rng.random((BLOCK, pulsars, bands), dtype=np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[..., 0]


def scrambled_cross(seed: int, index: int, pulsars: int) -> FloatArray:
    """Γ = ζ − I for pulsars placed at random on the sky."""
    positions = random_stream(seed, "sky_scramble", index).standard_normal((pulsars, 3))
    positions /= np.linalg.norm(positions, axis=1, keepdims=True)
    upper, cross = ~np.tri(pulsars, dtype=bool), np.zeros((pulsars, pulsars))
    cross[upper] = hellings_downs(np.arccos(np.clip((positions @ positions.T)[upper], -1, 1)))
    return cross + cross.T


def band_products(filtered: FloatArray, bands: Bands) -> ComplexArray:
    """Σ x_a x̄_b over each band, with x = x_sin + i x_cos: shape (bands, pulsars, pulsars)."""
    values = np.ascontiguousarray(filtered).view(complex)
    inside = (values[:, bands.band_of == band] for band in range(len(bands)))
    return np.array([own @ own.conj().T for own in inside])


def effective_count(count: int, mean_square_match: float) -> float:
    """How many orthogonal templates would measure the null's width as well as these do.

    The match of two scrambles is the correlation of their statistics over realisations of noise.
    """
    return count / (1 + (count - 1) * min(mean_square_match, 1.0)) if count else 0.0


def safe_p_value(share: float, floor: float) -> float:
    """The share of scrambles that reach the data, raised to `floor`, an exact p-value or a bound.

    No scramble is an exact symmetry of the null: the timing fit prefers some phases, and the true
    sky is not a random one. So small shares can come too often, but the larger of two numbers is
    small no more often than the exact one is.
    """
    return max(share, min(floor, TRUSTED_SHARE))


@dataclass(frozen=True, eq=False)
class Scrambler:
    """`products` is `band_products` / ρ, or its mean over draws of the noise, whose sum with Γ is
    the (mean) S/N. A scramble changes ρ too, by a factor that is taken from this `response` Z."""

    products: ComplexArray
    response: FloatArray
    correlation: FloatArray
    bands: Bands
    seed: int

    def phase_shifts(self, indices: range) -> FloatArray:
        """Each pulsar's sine and cosine at each frequency are turned by a random angle."""
        if not indices:
            return np.empty(0)
        blocks = range(indices.start // BLOCK, (indices.stop - 1) // BLOCK + 1)
        shape = len(self.correlation), len(self.bands)
        snr = [
            self.shifted(phase_block(self.seed, block, *shape))
            for block in progress(blocks, "Shifting phases")
        ]
        return np.concatenate(snr)[indices.start % BLOCK :][: len(indices)]

    def shifted(self, phases: Phases) -> FloatArray:
        """The S/N for phases of shape (shifts, pulsars, bands)."""
        turns = np.ascontiguousarray(phases.transpose(2, 0, 1), dtype=np.complex64)
        signal = sum(map(_form, self._signal_kernels, turns))
        steady, terms = self._variance_terms
        variance, both = np.full(len(phases), steady), (turns.conj(), turns)
        for (first, second, mirrored), kernel in terms.items():
            variance += (1 + (first != second)) * _form(
                kernel, turns[first] * both[mirrored][second]
            )
        return signal / np.sqrt(variance)

    def sky_scrambles(self, indices: range) -> FloatArray:
        """The pulsars are moved to random places, with no cut on their match to the true sky."""
        products, snr = self.products.real.sum(axis=0), np.empty(len(indices))
        for place, index in enumerate(progress(indices, "Scrambling the sky")):
            cross = scrambled_cross(self.seed, index, len(products))
            snr[place] = 0.5 * np.vdot(cross, products) / np.vdot(cross**2, self._overlaps) ** 0.5
        return snr

    def phase_match(self) -> float:
        """The mean square match of two phase shifts, taking their variances at the mean."""
        steady, terms = self._variance_terms
        square = sum((1 + (m != n)) * np.vdot(k, k).real for (m, n, _), k in terms.items())
        return float((square + self._steady_kernels[1]) / steady**2)

    def sky_match(self) -> float:
        """The mean square match of two sky scrambles, among the first few."""
        size = len(self.correlation)
        upper = np.triu_indices(size, 1)
        templates = np.array(
            [scrambled_cross(self.seed, index, size)[upper] for index in range(SKIES_COMPARED)]
        )
        templates *= np.sqrt(np.maximum(self._overlaps[upper], 0))
        templates /= np.linalg.norm(templates, axis=1, keepdims=True)
        return float(np.mean((templates @ templates.T)[np.triu_indices(SKIES_COMPARED, 1)] ** 2))

    @cached_property
    def _cross(self) -> FloatArray:
        return self.correlation - np.eye(len(self.correlation))

    @cached_property
    def _unit_response(self) -> FloatArray:
        """Z scaled to ρ = 1, which also keeps single precision from underflowing."""
        flat = self.response.reshape(len(self.response), -1)
        return self.response / np.sqrt(0.5 * np.vdot(self._cross**2, flat @ flat.T))

    @cached_property
    def _overlaps(self) -> FloatArray:
        flat = self._unit_response.reshape(len(self.response), -1)
        return 0.5 * flat @ flat.T

    @cached_property
    def _signal_kernels(self) -> ComplexArray:
        return (0.5 * self._cross * self.products).astype(np.complex64)

    @cached_property
    def _parts(self) -> ComplexArray:
        """Z acts on x as α x + β x̄. A shift turns α_kl by θ_k − θ_l, and β_kl by θ_k + θ_l."""
        z = self._unit_response
        ss, sc, cs, cc = z[:, 0::2, 0::2], z[:, 0::2, 1::2], z[:, 1::2, 0::2], z[:, 1::2, 1::2]
        return np.array([ss + cc + 1j * (cs - sc), ss - cc + 1j * (cs + sc)]) / 2

    def _kernel(self, first: int, second: int, mirrored: int) -> ComplexArray:
        """The part of ρ² = Σ Γ_ab² ⟨Z_a, Z_b⟩ / 2 from α or β between two bands."""
        rows, columns = (np.flatnonzero(self.bands.band_of == band) for band in (first, second))
        part = self._parts[mirrored][:, rows[:, None], columns].reshape(len(self._cross), -1)
        return self._cross**2 * (part @ part.conj().T)

    @cached_property
    def _steady_kernels(self) -> tuple[float, float]:
        """The sum, and the sum of squares, of the kernels that no shift turns."""
        kernels = np.array([self._kernel(band, band, 0) for band in range(len(self.bands))])
        return float(kernels.sum().real), float(np.vdot(kernels, kernels).real)

    @cached_property
    def _variance_terms(self) -> tuple[float, dict[tuple[int, int, int], ComplexArray]]:
        """The part of ρ² that no shift changes, and the kernels of the terms that matter."""
        steady, members = self._steady_kernels[0], self.bands.members
        power = members @ np.abs(self._parts) ** 2 @ members.T
        # Each term has a random phase, so the squares of their bounds add.
        bounds = np.einsum(
            "tamn,tamn->mnt", power, np.einsum("ab,tbmn->tamn", self._cross**4, power)
        )
        first, second, mirrored = np.indices(bounds.shape)
        bounds *= 4.0 * (first < second) + (first == second) * mirrored
        order = np.argsort(bounds, axis=None)
        kept = order[bounds.ravel()[order].cumsum() > (VARIANCE_TOLERANCE * steady) ** 2]
        require_memory(8 * kept.size * self._cross.size, "shifting phases", "use fewer harmonics")
        keys = np.column_stack(np.unravel_index(kept, bounds.shape)).tolist()
        return steady, {(m, n, t): self._kernel(m, n, t).astype(np.complex64) for m, n, t in keys}


def _form(kernel: ComplexArray, turns: Phases) -> FloatArray:
    """Σ_ab u_a K_ab ū_b for each row u of `turns`. It is real, as K is Hermitian."""
    return np.einsum("na,na->n", (turns @ kernel).view(np.float32), turns.view(np.float32))
