"""A user's own likelihood for Hellings-Downs correlations, as a solver."""

from dataclasses import dataclass, field

import numpy as np

from ptalike.constants import FloatArray
from ptalike.model.user_function import UserFunction
from ptalike.solvers.modes import Modes
from ptalike.solvers.solver import Evaluator, OwnVariances, Pulsars, Solver
from ptalike.solvers.user_inputs import UserInputs, whitened_by_own_noise

# A difference in ln L that is too small to show a fault in the function.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class UserMethod(Solver):
    """`function` gives ln L against noise only, for each realisation."""

    function: UserFunction = field(kw_only=True)

    is_black_box = True

    def ln_ratio(self, pulsars: Pulsars, common: FloatArray, own: OwnVariances = None) -> float:
        bases, data, of_noise = whitened_by_own_noise(pulsars, own)
        if not common.any():
            return of_noise
        (frequencies,) = self.frequencies
        inputs = UserInputs(bases, frequencies, self.positions)
        point = {"variances[0]": common[0], "variances[-1]": common[-1]}
        return of_noise + inputs.evaluate(self.function, data, common[None], [point]).item()

    def along_amplitudes(
        self, modes: Modes, amplitudes: FloatArray, many: bool = False, loud: bool = False
    ) -> Evaluator:
        # At A = 0 the ratio is 0, and a function that divides by the variances would fail.
        inputs, called = UserInputs.of(modes.projected), amplitudes[amplitudes > 0]
        variances = np.outer(called**2, modes.variances)
        points = [{"A": amplitude, **modes.parameters} for amplitude in called]

        def evaluate(data: FloatArray) -> FloatArray:
            values = np.zeros((amplitudes.size, data.shape[1]))
            values[amplitudes > 0] = inputs.evaluate(
                self.function, data, variances, points, ROUNDING
            )
            return values

        return evaluate
