"""Whether chains have converged: rank-normalised R-hat, and bulk and tail effective sizes."""

from dataclasses import dataclass

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.mcmc.driver import Requirement, Verdict

# A noise parameter needs this share of the effective samples asked for, up to ENOUGH_FOR_NOISE.
NOISE_SHARE = 0.25
ENOUGH_FOR_NOISE = 100
# Of the bulk effective size that a parameter needs, its tails need this share.
TAIL_SHARE = 0.5
# Chains that agree still give an R-hat of about 1 + chains / effective size. The limit allows
# R_HAT_ALLOWANCE times that excess at the size asked for, but stays within R_HAT_RANGE.
R_HAT_RANGE = (1.01, 1.05)
R_HAT_ALLOWANCE = 2.5


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """R-hat and the effective sizes of each parameter, and the verdict on them."""

    r_hat: FloatArray
    bulk: FloatArray
    tail: FloatArray
    verdict: Verdict

    @property
    def converged(self) -> bool:
        return self.verdict.converged

    @property
    def problems(self) -> list[str]:
        return self.verdict.problems

    @property
    def mixed(self) -> bool:
        """Whether the chains agree, however short they are."""
        return bool((self.r_hat <= R_HAT_RANGE[1]).all())


def effective_sizes(draws: FloatArray, method: str = "bulk") -> FloatArray:
    """Each parameter's effective sample size, or 1 if it never moved.

    `draws` has shape (chains, draws, parameters).
    """
    from arviz_stats.base import array_stats

    options = {"prob": (0.05, 0.95)} if method == "tail" else {}
    with np.errstate(all="ignore"):
        sizes = array_stats.ess(draws, chain_axis=0, draw_axis=1, method=method, **options)
    return np.where(np.ptp(draws, axis=(0, 1)) > 0, np.nan_to_num(sizes, nan=1.0), 1.0)


def _wanted_sizes(effective_samples: float, n_common: int, n_parameters: int) -> FloatArray:
    """The bulk effective size that each parameter should reach."""
    for_noise = min(ENOUGH_FOR_NOISE, NOISE_SHARE * effective_samples)
    common = np.arange(n_parameters) < (n_common or n_parameters)
    return np.where(common, effective_samples, for_noise)


def diagnose(
    draws: FloatArray, names: tuple[str, ...], n_common: int, effective_samples: int
) -> Diagnostics:
    """Judge draws of shape (chains, draws, parameters). The first `n_common` are common."""
    from arviz_stats.base import array_stats

    # R-hat needs two chains, so a single chain is split into halves.
    half = draws.shape[1] // 2
    compared = draws if len(draws) > 1 else np.stack([draws[0, :half], draws[0, -half:]])
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(array_stats.rhat(compared, chain_axis=0, draw_axis=1), nan=np.inf)
    bulk, tail = effective_sizes(draws), effective_sizes(draws, "tail")
    wanted = _wanted_sizes(effective_samples, n_common, len(names))
    wanted_tail = TAIL_SHARE * wanted
    limits = np.clip(1 + R_HAT_ALLOWANCE * len(compared) / wanted, *R_HAT_RANGE)
    checks = [
        ((r_hat - 1) / (limits - 1), "R-hat is {:.3f} for {}, above {:.3f}", r_hat, limits),
        (wanted / bulk, "the bulk effective size is {:.0f} for {}, below {:.0f}", bulk, wanted),
        (
            wanted_tail / tail,
            "the tail effective size is {:.0f} for {}, below {:.0f}",
            tail,
            wanted_tail,
        ),
    ]
    requirements = []
    for shortfall, text, found, limit in checks:
        worst, count = int(shortfall.argmax()), int((shortfall > 1).sum())
        others = f" ({count - 1} more fall short)" if count > 1 else ""
        problem = text.format(found[worst], names[worst], limit[worst]) + others
        requirements.append(Requirement(float(shortfall[worst]), problem))
    return Diagnostics(r_hat, bulk, tail, Verdict(requirements))
