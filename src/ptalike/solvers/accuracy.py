"""Refuse a signal so loud that double precision cannot give its likelihood."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.whitening import noise_factor, whiten

LARGEST_ERROR = 1e-3


def require_accuracy(
    pulsars: Sequence[CompressedPulsar],
    common: FloatArray,
    own: Sequence[FloatArray] | None = None,
    tolerance: float = 0.0,
) -> None:
    """The variances are as for `filter_array`."""
    allowed, errors = max(tolerance, LARGEST_ERROR), []
    for index, pulsar in enumerate(pulsars):
        variances = common if own is None else np.concatenate([common, own[index]])
        size = np.sqrt((pulsar.column_errors**2 * variances).sum())
        errors.append(size if size < allowed / len(pulsars) else _error(pulsar, variances))
    if not (error := float(np.linalg.norm(errors))) <= allowed:
        raise InputError(
            f"the signal is too loud for double precision: ln L could be off by {error:.2g}; "
            "lower the amplitude or the spectral index, or raise f_low_cycles"
        )


def rounding_bound(
    pulsars: Sequence[CompressedPulsar],
    variances: FloatArray,
    amplitudes: FloatArray,
    squared: bool,
) -> FloatArray:
    """A quick bound on the error of a scan at `amplitudes` (shapes, amplitudes).

    `variances` has a row for each spectral shape. Where H is formed (`squared`), its small
    eigenvalues are off by ε tr H, besides the errors of the columns.
    """
    errors = sum(np.broadcast_to(p.column_errors, variances.shape[1]) ** 2 for p in pulsars)
    power = sum(np.square(pulsar.basis).sum(axis=0) for pulsar in pulsars)
    bound = amplitudes * np.sqrt(variances @ errors)[:, None]
    return bound + squared * np.finfo(float).eps * amplitudes**2 * (variances @ power)[:, None]


def _error(pulsar: CompressedPulsar, variances: FloatArray) -> float:
    """How far ln L moves when each column is off by its error, in a random direction.

    The terms are those of first order in the quadratic form and in the determinant, and the noise
    that the errors add along coefficients which the data do not pin down.
    """
    scale = np.sqrt(variances)
    errors, root = pulsar.column_errors * scale, pulsar.columns * scale
    factor = noise_factor(root, loud=0.0)
    whitened = whiten(factor, np.column_stack([root, pulsar.data]))
    solved = linalg.solve_triangular(factor, whitened, trans="T", lower=True, check_finite=False)
    filtered = whitened[:, -1] @ whitened[:, :-1]
    unmeasured = np.abs(1 - np.square(whitened[:, :-1]).sum(axis=0))
    misfit = 1 + np.linalg.norm(solved[:, -1]) / np.sqrt(max(pulsar.data.size, 1))
    first_order = misfit * np.abs(filtered) + np.linalg.norm(solved[:, :-1], axis=0)
    return float(np.linalg.norm(errors * first_order) + errors**2 @ unmeasured)
