"""Generous estimates of the memory and run time of each stage of a test of the correlations."""

from ptalike.config.correlations import CorrelationSettings
from ptalike.config.search import MOST_PULSARS
from ptalike.stages.costs import FLOPS, ArrayCosts, Cost

# Filtering one pulsar at one draw, per cubed row.
FILTER_SECONDS = 20 / FLOPS


def draws(settings: CorrelationSettings, sizes: ArrayCosts, count: int) -> Cost:
    if not settings.marginalise_red_noise:
        return sizes.projection() + sizes.search(1)
    return sizes.projection() + Cost(2e7 * sizes.pulsars, 30 * sizes.pulsars)


def fits(settings: CorrelationSettings, sizes: ArrayCosts, count: int) -> Cost:
    noise, pairs = settings.marginalise_red_noise, min(sizes.pulsars, MOST_PULSARS) ** 2 / 2
    work = (
        sizes.projection()
        + sizes.search(1)
        + _filtering(sizes, noise.effective_samples if noise else 1)
    )
    work += Cost(40 * pairs**2, 2 * pairs**2 * sizes.rank**2 / FLOPS)
    work += Cost(64 * sizes.pulsars * sizes.columns**2)
    return Cost(work.n_bytes, (1 + settings.span_steps) * work.seconds)


def statistics(settings: CorrelationSettings, sizes: ArrayCosts, count: int) -> Cost:
    kernels = (sizes.pulsars * sizes.rank) ** 2
    held = 4 * kernels + 64 * sizes.pulsars * sizes.columns**2 + 100 * settings.scrambles
    return Cost(held, count * (1e-3 + 2 * kernels / FLOPS))


def bayes_factors(settings: CorrelationSettings, sizes: ArrayCosts, count: int) -> Cost:
    rough = 60 * sizes.pulsars * sizes.columns * (sizes.pulsars + sizes.rank)
    rough += sizes.columns * sizes.pulsars**3
    each = settings.bayes_factor_draws * rough + 40 * sizes.rows**3
    weights = Cost(
        8 * count * (settings.bayes_factor_draws + sizes.pulsars**2), count * each / FLOPS
    )
    return (
        sizes.projection()
        + sizes.search(1)
        + _filtering(sizes, settings.bayes_factor_draws)
        + weights
    )


def _filtering(sizes: ArrayCosts, count: int) -> Cost:
    return Cost(0, count * sizes.pulsars * (1e-3 + FILTER_SECONDS * (sizes.rank + 60) ** 3))
