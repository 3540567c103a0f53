"""The dense reference on compressed data: one Gaussian over every pulsar's rows. It is slow.

It uses none of the other solvers' algebra. `solvers/dense.py` checks the compression as well, by
starting from the TOAs.
"""

import numpy as np
from scipy import linalg

from ptalike.constants import FloatArray
from ptalike.memory import require_memory
from ptalike.model.correlation import correlation_root
from ptalike.solvers.modes import Modes
from ptalike.solvers.solver import Evaluator, OwnVariances, Pulsars, Solver


class DenseSolver(Solver):
    is_exact = True

    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        data = np.concatenate([pulsar.data for pulsar in pulsars])
        return _ln_ratios(self._factor(pulsars, common, own), data[:, None]).item()

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        def evaluate(data: FloatArray) -> FloatArray:
            variances = np.outer(amplitudes**2, modes.variances)
            factors = (self._factor(modes.projected.pulsars, each) for each in variances)
            return np.array([_ln_ratios(factor, data) for factor in factors])

        return evaluate

    def _factor(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> FloatArray:
        """The upper-triangular U with UᵀU = I + R Rᵀ, where R has a column for each coefficient."""
        n_rows = sum(pulsar.data.size for pulsar in pulsars)
        n_columns = n_rows + sum(pulsar.columns.shape[1] for pulsar in pulsars)
        require_memory(4 * 8 * n_rows * n_columns, "the dense solver", "use hd instead")
        signals = [pulsar.basis * np.sqrt(common) for pulsar in pulsars]
        parts = [np.eye(n_rows)]
        for columns, matrix in self.by_column.blocks:
            pairs = zip(correlation_root(matrix), signals, strict=True)
            parts.append(np.vstack([np.kron(row, signal[:, columns]) for row, signal in pairs]))
        if own is not None:
            noise = (pulsar.own * np.sqrt(each) for pulsar, each in zip(pulsars, own, strict=True))
            parts.append(linalg.block_diag(*noise))
        # QR never forms R Rᵀ, in which a loud signal would drown the identity.
        return np.asarray(np.linalg.qr(np.hstack(parts).T, mode="r"))


def _ln_ratios(factor: FloatArray, data: FloatArray) -> FloatArray:
    """ln N(data; 0, UᵀU) − ln N(data; 0, I) for each column of `data`."""
    whitened = linalg.solve_triangular(factor, data, trans="T")
    return (data**2 - whitened**2).sum(axis=0) / 2 - np.log(np.abs(factor.diagonal())).sum()


SOLVER = DenseSolver
