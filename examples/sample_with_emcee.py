"""Sample a background and each pulsar's red noise with emcee, on a small simulated array.

    python examples/sample_with_emcee.py [--steps N] [--out CHAIN.npz]

For real data, take the array from `ptalike.read_array(files, noise=white_noise_file)`.
"""

import argparse

import emcee
import numpy as np

import ptalike

WALKERS = 32
TRUTH = {"gw_log10_A": -13.5, "gw_gamma": 13 / 3}


def make_array() -> ptalike.PulsarArray:
    background = {"amplitude": 10 ** TRUTH["gw_log10_A"], "gamma": TRUTH["gw_gamma"]}
    return ptalike.simulate_array(
        n_pulsars=3, years=10, inject=background, seed=1, harmonics=8, red_harmonics=8
    )


def prior_range(name: str) -> tuple[float, float]:
    if name.endswith("gamma"):
        return 0, 7
    return (-18, -11) if name == "gw_log10_A" else (-20, -11)


def sample(likelihood: ptalike.Likelihood, steps: int) -> emcee.EnsembleSampler:
    names = likelihood.parameter_names
    low, high = np.transpose([prior_range(name) for name in names])

    def ln_posterior(values: np.ndarray) -> float:
        return likelihood(values) if np.all((low <= values) & (values <= high)) else -np.inf

    # Start with quiet pulsars: a walker whose red noise hides the background is slow to leave.
    rng = np.random.default_rng(1)
    start = rng.uniform(low, low + 0.6 * (high - low), (WALKERS, len(names)))
    start[:, names.index("gw_log10_A")] = rng.uniform(-14, -13, WALKERS)
    moves = [emcee.moves.DEMove(), emcee.moves.StretchMove()]
    sampler = emcee.EnsembleSampler(WALKERS, len(names), ln_posterior, moves=moves)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(1).get_state()), steps)
    return sampler


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--out", help="keep the chain, one array a parameter")
    arguments = parser.parse_args()

    likelihood = ptalike.Likelihood(make_array(), tolerance=0.01)
    sampler = sample(likelihood, arguments.steps)
    burn_in = arguments.steps // 3
    chain = dict(zip(likelihood.parameter_names, sampler.get_chain(discard=burn_in).T, strict=True))
    for name, truth in TRUTH.items():
        print(f"{name} = {chain[name].mean():.2f} ± {chain[name].std():.2f} (true {truth:.2f})")
    slowest = sampler.get_autocorr_time(discard=burn_in, tol=0).max()
    print(
        f"{(arguments.steps - burn_in) / slowest:.0f} autocorrelation times kept; publish with 50"
    )
    if arguments.out:
        np.savez(arguments.out, **chain)
