"""A population of circular binaries, whose unstated angles are drawn afresh in each realisation."""

import numpy as np
from scipy import sparse

from ptalike.config.injection import BinarySettings
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.errors import InputError, warn_each
from ptalike.model.antenna import antenna_patterns
from ptalike.model.bases import FourierBasis
from ptalike.model.binary import earth_term, wave_amplitudes
from ptalike.readers.binaries import Binaries, read_binaries

MOST_BINARIES = 5_000_000
RESPONSES_PER_BLOCK = 200_000
# A sinusoid is then within 1e-6 of its amplitude, all through the array's span.
NODES_PER_CYCLE = 8
STENCIL = np.arange(-3, 5)


def read_population(settings: BinarySettings) -> Binaries:
    """One entry for each binary, after splitting the table's rows."""
    notes: list[str] = []
    rows = read_binaries(settings.table, notes)
    numbers = np.where(np.isnan(rows.number), settings.split, rows.number)
    if (count := numbers.sum()) > MOST_BINARIES:
        raise InputError(
            f"{settings.table}: {count:.10g} binaries are more than {MOST_BINARIES}; keep the "
            "loudest, and inject the rest as a Gaussian background"
        )
    if settings.split > 1 and not np.isnan(rows.number).any():
        notes.append(f"{settings.table.name}: split is not used, since every row has its number")
    warn_each(notes)
    rows = rows._replace(strain=rows.strain / np.sqrt(numbers), number=np.ones(numbers.size))
    return Binaries(*(np.repeat(column, numbers.astype(int)) for column in rows))


class Population:
    """Each binary's sinusoid is interpolated between evenly spaced frequencies.

    So all of them share one set of `columns`, and the cost of a binary does not grow with the TOAs.
    """

    def __init__(self, settings: BinarySettings, array: PulsarArray) -> None:
        self.binaries = read_population(settings)
        frequencies, strains = self.binaries.frequency, self.binaries.strain
        self.positions, self.pulsar_terms = array.positions, settings.pulsar_terms
        self.origin = array.start + array.span / 2
        self.amplitudes = strains / (2 * np.pi * frequencies)
        self.fourier, self.weights = _interpolation(frequencies, NODES_PER_CYCLE * array.span)

    def columns(self, toas: FloatArray) -> FloatArray:
        return self.fourier.columns(toas - self.origin)

    def coefficients(self, rng: np.random.Generator) -> FloatArray:
        """One realisation, in seconds: shape (pulsars, columns)."""
        size = max(1, RESPONSES_PER_BLOCK // len(self.positions))
        total = np.zeros((self.weights.shape[1], len(self.positions)), dtype=complex)
        for start in range(0, self.amplitudes.size, size):
            block = slice(start, start + size)
            total += self.weights[block].T @ self._phasors(block, rng).T
        # Re[z exp(iθ)] = −Im z sin θ + Re z cos θ.
        return np.stack([-total.T.imag, total.T.real], axis=2).reshape(len(self.positions), -1)

    def _phasors(self, block: slice, rng: np.random.Generator) -> np.ndarray:
        """Each pulsar's residual from each binary is Re[phasor · exp(2πi f t)]."""
        amplitudes = self.amplitudes[block]
        # All angles are drawn, so that stating one leaves the other draws as they were.
        ra, polarisation, phase = rng.uniform(0, 2 * np.pi, (3, amplitudes.size))
        sin_dec, cos_inclination = rng.uniform(-1, 1, (2, amplitudes.size))
        ra = _stated_or(self.binaries.ra[block], ra)
        dec = _stated_or(self.binaries.dec[block], np.arcsin(sin_dec))
        cos_inclination = _stated_or(np.cos(self.binaries.inclination[block]), cos_inclination)
        # The phase is that of a cosine here, and of a sine in `wave_amplitudes`.
        phase, turn = phase + np.pi / 2, 2 * polarisation
        wave = wave_amplitudes(cos_inclination, phase + turn, phase - turn)
        sine, cosine = earth_term(wave, *antenna_patterns(self.positions, ra, dec).swapaxes(0, 1))
        phasors = amplitudes * (cosine - 1j * sine)
        if self.pulsar_terms:
            # No pulsar's distance is known to a wavelength, so its term has a random phase.
            phasors *= 1 - np.exp(1j * rng.uniform(0, 2 * np.pi, phasors.shape))
        return phasors


def _stated_or(stated: FloatArray, drawn: FloatArray) -> FloatArray:
    return np.where(np.isnan(stated), drawn, stated)


def _interpolation(frequencies: FloatArray, period: float) -> tuple[FourierBasis, sparse.csr_array]:
    """The harmonics of `period` that are needed, and Lagrange weights (frequencies, harmonics)."""
    below, offset = np.divmod(frequencies * period, 1.0)
    weights = np.ones((frequencies.size, STENCIL.size))
    for column, node in enumerate(STENCIL):
        for other in STENCIL[node != STENCIL]:
            weights[:, column] *= (offset - other) / (node - other)
    harmonics, places = np.unique((below[:, None] + STENCIL).ravel(), return_inverse=True)
    starts = np.arange(0, weights.size + 1, STENCIL.size)
    matrix = sparse.csr_array((weights.ravel(), places, starts), (frequencies.size, harmonics.size))
    return FourierBasis(harmonics / period, np.full(harmonics.size, 1 / period)), matrix
