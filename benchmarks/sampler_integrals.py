"""The sampler on small arrays against dense integrals: every spectrum, faint and very loud.

    PYTHONPATH=tests python benchmarks/sampler_integrals.py

It makes the tests' comparisons of quantiles, densities and Bayes factors for every combination.
"""

from dataclasses import replace

import numpy as np
from measuring import report
from sampler.test_against_integrals import (
    FAINT,
    GOAL,
    SIGMAS,
    VERY_LOUD,
    beside_a_clock_and_chromatic_noise,
    check_models,
    every_spectrum,
    observed,
)
from small_run import sized

CASES = [(FAINT, "hd"), (VERY_LOUD, "hd"), (FAINT, "monopole"), (VERY_LOUD, "monopole")]
# The command's default. With the tests' 300, an error in ln B can exceed the 0.1 that they ask for.
USUAL = replace(GOAL, effective_samples=1000, max_sweeps=20_000)
# A dipole, a clock and red noise can each explain the signal. The evidence needs many passages
# between those modes, and is refused with a few hundred effective samples.
THREE_MODES = replace(USUAL, effective_samples=2000)


def worst_bayes_factor(name, models, goal):
    factors, integrals = check_models(models, goal)
    pulls = [
        (factor.ln_value - integrals[a].ln_evidence + integrals[b].ln_evidence)
        / np.linalg.norm([factor.error, integrals[a].error, integrals[b].error])
        for (a, b), factor in factors.items()
    ]
    measured = f"{np.abs(pulls).max():.1f} (errors to {max(f.error for f in factors.values()):.2f})"
    row = (f"{name}: worst ln B, in errors", measured, f"< {SIGMAS}")
    print(row, flush=True)
    return row


def comparisons():
    for amplitude, correlation in CASES:
        models = every_spectrum(observed(amplitude, correlation), correlation)
        yield f"{correlation}, log10 A = {amplitude}", models, USUAL
    yield "beside a clock", beside_a_clock_and_chromatic_noise(), THREE_MODES


if __name__ == "__main__":
    chosen = list(comparisons())
    name, models, _ = chosen[0]
    smallest = name, {"power_law": models["power_law"]}, GOAL
    report([worst_bayes_factor(*each) for each in sized(chosen, [smallest])])
