"""From 50 to 500 simulated pulsars with a loud background: the likelihood, and the sampler.

The likelihood with `tolerance=0.05` stands beside the dense factorisation, which is `tolerance=0`.
"""

import resource

import click
import numpy as np
from measuring import cpu_seconds, report
from small_run import sized
from threadpoolctl import threadpool_limits

import ptalike

TOLERANCE = 0.05
POINTS = [(-14.3, 13 / 3), (-13.7, 3.0)]
ARRAYS = {
    "alike": {},
    "unlike": {"span_spread": 0.6, "pulsar_error_dex": 0.5, "sampling": "irregular"},
}


def simulated(n_pulsars, kind):
    settings = {"n_pulsars": n_pulsars, "years": 15, "toas_per_year": 12, **ARRAYS[kind]}
    return ptalike.simulate_array(**settings, harmonics=14, inject={"amplitude": 5e-15}, seed=1)


def likelihood_rows(n_pulsars, kind):
    array = simulated(n_pulsars, kind)
    quick, dense = (
        ptalike.Likelihood(array, free_noise="none", tolerance=t) for t in (TOLERANCE, 0)
    )
    for point in POINTS:
        values = dict(zip(("gw_log10_A", "gw_gamma"), point, strict=True))
        quick(values)
        (fast, ours), (slow, exact) = (
            cpu_seconds(lambda f=f, v=values: f(v)) for f in (quick, dense)
        )
        measured = (
            f"{fast:.2f} s against {slow:.2f} s: {slow / fast:.1f} times; off by {ours - exact:.3f}"
        )
        print(
            row := (f"{n_pulsars} {kind}, {point[0]}", measured, f"10 at 500; {TOLERANCE}"),
            flush=True,
        )
        yield row


def sampler_row(n_pulsars):
    array = simulated(n_pulsars, "unlike")
    settings = {"bayes_factors": False, "effective_samples": 200, "chains": 2}
    settings |= sized({}, {"red_harmonics": 3, "effective_samples": 20, "max_sweeps": 250})
    seconds, result = cpu_seconds(lambda: ptalike.sample(array, **settings))
    sweeps = result.sizes["chain"] * (result.sizes["draw"] + 200)
    effective = result["ess_bulk"].values[0, result["is_common"].values].min()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    measured = (
        f"{1e3 * seconds / sweeps:.0f} ms a sweep, {seconds / effective:.2f} s an effective "
        f"sample, {peak:.2f} GB; converged: {np.all(result['converged'].values)}"
    )
    return f"sampler, {n_pulsars} pulsars", measured, "a sweep 30 times more; 2 GB"


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(["likelihood", "sampler"]))
@click.option("--pulsars", "sizes", type=int, multiple=True, default=sized((50, 500), (4,)))
def main(part, sizes):
    with threadpool_limits(1):
        if part == "sampler":
            report([sampler_row(size) for size in sizes])
        else:
            report(
                [row for size in sizes for kind in ARRAYS for row in likelihood_rows(size, kind)]
            )


if __name__ == "__main__":
    main()
