"""Sample a spectrum of your own with the No-U-Turn sampler of Mici, on a small simulated array.

    python examples/sample_with_nuts.py [--draws N]

For real data, take the array from `ptalike.read_array(files, noise=white_noise_file)`.
"""

import argparse

import mici
import numpy as np
from scipy.special import expit, log_expit

import ptalike

YEAR = 365.25 * 86400
TRUTH = {"gw_log10_A": -13.5, "gw_gamma": 13 / 3}


def my_spectrum(f, log10_A, gamma):
    """The residuals' power in s²/Hz. Its arguments become gw_log10_A and gw_gamma."""
    return 100**log10_A * YEAR**3 / (12 * np.pi**2) * (f * YEAR) ** -gamma


def make_array() -> ptalike.PulsarArray:
    background = {"amplitude": 10 ** TRUTH["gw_log10_A"], "gamma": TRUTH["gw_gamma"]}
    return ptalike.simulate_array(
        n_pulsars=3, years=10, inject=background, seed=1, harmonics=8, red_harmonics=8
    )


def prior_range(name: str) -> tuple[float, float]:
    if name.endswith("gamma"):
        return 0, 7
    return (-18, -11) if name == "gw_log10_A" else (-20, -11)


def sample(likelihood: ptalike.Likelihood, draws: int) -> dict[str, np.ndarray]:
    """NUTS needs a space without walls, so each parameter is a logistic function of a free one."""
    low, high = np.transpose([prior_range(name) for name in likelihood.parameter_names])

    def gradient_and_energy(free: np.ndarray) -> tuple[np.ndarray, float]:
        share = expit(free)
        value, gradient = likelihood.value_and_gradient(low + (high - low) * share)
        value += (log_expit(free) + log_expit(-free)).sum()
        return -gradient * (high - low) * share * (1 - share) - (1 - 2 * share), -value

    chains = mici.sample_hmc_chains(
        n_warm_up_iter=max(draws // 3, 100),
        n_main_iter=draws,
        init_states=[np.zeros(low.size)],
        neg_log_dens=lambda free: gradient_and_energy(free)[1],
        grad_neg_log_dens=gradient_and_energy,
        adapters=[
            mici.adapters.DualAveragingStepSizeAdapter(),
            mici.adapters.OnlineCovarianceMetricAdapter(),
        ],
        sampler_kwargs={"max_tree_depth": 5},
        seed=1,
        display_progress=False,
    )
    values = low + (high - low) * expit(chains.traces["pos"][0])
    return dict(zip(likelihood.parameter_names, values.T, strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=1000)
    likelihood = ptalike.Likelihood(make_array(), spectrum=my_spectrum)
    chain = sample(likelihood, parser.parse_args().draws)
    for name, truth in TRUTH.items():
        print(f"{name} = {chain[name].mean():.2f} ± {chain[name].std():.2f} (true {truth:.2f})")
