"""The sampler on small arrays against dense integrals: every spectrum, faint and very loud.

    PYTHONPATH=tests python benchmarks/sampler_integrals.py

It makes the tests' comparisons of quantiles, densities and Bayes factors for every combination.
"""

import numpy as np
from measuring import report
from sampler.test_against_integrals import (
    FAINT,
    SIGMAS,
    VERY_LOUD,
    check_models,
    every_spectrum,
    observed,
)

CASES = [(FAINT, "hd"), (VERY_LOUD, "hd"), (FAINT, "monopole"), (VERY_LOUD, "monopole")]

if __name__ == "__main__":
    rows = []
    for amplitude, correlation in CASES:
        factors, integrals = check_models(
            every_spectrum(observed(amplitude, correlation), correlation)
        )
        pulls = [
            (factor.ln_value - integrals[a].ln_evidence + integrals[b].ln_evidence)
            / np.linalg.norm([factor.error, integrals[a].error, integrals[b].error])
            for (a, b), factor in factors.items()
        ]
        measured = (
            f"{np.abs(pulls).max():.1f} (errors to {max(f.error for f in factors.values()):.2f})"
        )
        rows.append(
            (
                f"{correlation}, log10 A = {amplitude}: worst ln B, in errors",
                measured,
                f"< {SIGMAS}",
            )
        )
        print(rows[-1], flush=True)
    report(rows)
