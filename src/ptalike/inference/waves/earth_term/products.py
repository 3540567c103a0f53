"""Inner products of a wave with the data and with itself, in the noise plus a background.

In each pulsar's modes the covariance is Σ = P^½ (I + E) P^½, where P = I + A² λ is diagonal and
E = Y Γ Yᵀ holds the correlations. First order puts I − E for (I + E)⁻¹, and drops ln det(I + E).
"""

from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.waves.earth_term.projection import WaveColumns
from ptalike.solvers.modes import Modes, diagonal_ratio
from ptalike.solvers.solver import Solver


@dataclass(frozen=True, eq=False)
class Products:
    """For the sine and cosine w in each pulsar, at each frequency.

    `data` is wᵀΣ⁻¹r, shape (frequencies, 2, pulsars). `overlap` is wᵀΣ⁻¹w, shape (frequencies, 2,
    2, pulsars, pulsars). `ln_background` is the ln L ratio of the background with no wave.
    """

    data: FloatArray
    overlap: FloatArray
    ln_background: float

    def on_sky(self, patterns: FloatArray, chosen: slice) -> tuple[FloatArray, FloatArray]:
        """N and M, such that a wave of amplitudes a adds aᵀN − ½ aᵀMa to ln L.

        Their shapes are (4, chosen frequencies, directions) and (4, 4, …). The amplitudes go
        F₊ sin, F₊ cos, F× sin, F× cos.
        """
        data, overlap = self.data[chosen], self.overlap[chosen]
        n_pulsars, _, n_directions = patterns.shape
        by_direction = np.ascontiguousarray(patterns.T)
        half = by_direction.reshape(-1, n_pulsars) @ overlap.reshape(-1, n_pulsars).T
        whole = half.reshape(n_directions, -1, n_pulsars) @ by_direction.mT
        whole = whole.reshape(n_directions, 2, len(data), 2, 2, 2)
        shape = len(data), n_directions
        return (
            np.tensordot(by_direction, data, (2, 2)).transpose(1, 3, 2, 0).reshape(4, *shape),
            np.einsum("xqfijp->piqjfx", whole).reshape(4, 4, *shape),
        )


def wave_products(columns: WaveColumns, modes: Modes, solver: Solver, amplitude: float) -> Products:
    coefficients = modes.coefficients(modes.projected.data[:, None])
    ln_background = diagonal_ratio(
        modes.strength.ravel(), coefficients.reshape(-1, 1), np.array([amplitude])
    ).item()
    n_pulsars, rank, _, n_frequencies = columns.inside.shape
    whitening = modes.whitening(amplitude)
    data = (whitening * coefficients).ravel()
    flat = (whitening * modes.rotation) @ columns.inside.reshape(n_pulsars, rank, -1)
    wave = flat.reshape(columns.inside.shape)

    overlap = np.zeros((n_frequencies, 2, 2, n_pulsars, n_pulsars))
    own = np.arange(n_pulsars)
    if solver.by_column.is_identity:
        solved = data
        overlap[..., own, own] = np.einsum("arif,arjf->fija", wave, wave)
    else:
        inverse, ln_determinant = _inverse(modes, solver, amplitude)
        solved = inverse @ data
        ln_background += 0.5 * (float(data @ (data - solved)) - ln_determinant)
        for b in own:
            spread = inverse[b * rank :, b * rank : (b + 1) * rank] @ flat[b]
            block = np.einsum("arif,arjf->fija", wave[b:], spread.reshape(wave[b:].shape))
            overlap[..., b:, b] = block
            overlap[..., b, b:] = block.swapaxes(1, 2)
    overlap[..., own, own] += columns.outside_overlap
    with_data = np.einsum("arif,ar->fia", wave, solved.reshape(n_pulsars, rank))
    return Products(with_data + columns.outside_data, overlap, ln_background)


def _inverse(modes: Modes, solver: Solver, amplitude: float) -> tuple[FloatArray, float]:
    """(I + E)⁻¹ and ln det(I + E), as the solver has them."""
    lower, ln_determinant = solver.inverse_coupling(modes.response_root(amplitude))
    inverse = lower + lower.T
    np.fill_diagonal(inverse, lower.diagonal())
    return inverse, ln_determinant
