"""A rough exact gain, ½ xᵀTx − ½ ln det(I + ΓZ), for many correlations at once.

It factorises nothing large, and serves to choose the draws that are worth an `ExactGain`.
"""

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.solvers.filtering import FilteredArray

# Conjugate gradients stop once a step changes ln L by less than this.
SMALLEST_STEP = 0.01
MOST_STEPS = 50

# e^{iθ}, which turns each frequency's sine and cosine: shape (…, pulsars, frequencies).
Phases = NDArray[np.complexfloating]


def turned(coefficients: FloatArray, phases: Phases) -> FloatArray:
    """Shift the phases of Fourier coefficients, whose last axis goes sin, cos, sin, …"""
    return (np.ascontiguousarray(coefficients).view(complex) * phases).view(float)


def rough_gains(
    array: FilteredArray, cross: FloatArray, phases: Phases | None = None
) -> FloatArray:
    """For each Γ in `cross` (count, pulsars, pulsars), or for one Γ and each of `phases`.

    Every Γ + I must be far from singular, as Hellings-Downs is.
    """
    return 0.5 * (_quadratic(array, cross, phases) - _ln_det(array.root, cross))


def _quadratic(array: FilteredArray, cross: FloatArray, phases: Phases | None) -> FloatArray:
    """xᵀTx = wᵀEw − (Ew)ᵀ(I + E)⁻¹Ew, for whitened data w and E = Y Γ Yᵀ."""
    back = None if phases is None else phases.conj()

    def couple(rows: FloatArray) -> FloatArray:
        """E · rows, shape (pulsars, count, rank)."""
        spread = (rows @ array.root).swapaxes(0, 1)
        if phases is None or back is None:
            return (cross @ spread).swapaxes(0, 1) @ array.root.mT
        return turned(cross @ turned(spread, phases), back).swapaxes(0, 1) @ array.root.mT

    def dot(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.einsum("anr,anr->n", first, second)

    residual = couple(array.data[:, None])
    quadratic = np.einsum("ar,anr->n", array.data, residual)
    direction, size = residual.copy(), dot(residual, residual)
    # Each case stops by itself, so that its result does not depend on the others.
    moving = size > 0
    for _ in range(MOST_STEPS):
        image = direction + couple(direction)
        step = np.divide(size, dot(direction, image), out=np.zeros_like(size), where=moving)
        quadratic -= step * size
        moving &= step * size > 2 * SMALLEST_STEP
        if not moving.any():
            break
        residual -= step[:, None] * image
        before, size = size, dot(residual, residual)
        moving &= size > 0
        direction *= np.divide(size, before, out=np.zeros_like(size), where=moving)[:, None]
        direction += residual
    return quadratic


def _ln_det(root: FloatArray, cross: FloatArray) -> FloatArray:
    """As if no frequency leaked into another, which leaves one small matrix for each."""
    power = np.einsum("arc,arc->ca", root, root)
    scale = np.sqrt((power[0::2] + power[1::2]) / 2)
    matrices = cross[:, None] * (scale[:, :, None] * scale[:, None]) + np.eye(len(root))
    return 4 * np.log(np.linalg.cholesky(matrices).diagonal(axis1=2, axis2=3)).sum(axis=(1, 2))
