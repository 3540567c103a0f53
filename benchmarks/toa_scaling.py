"""A search's time and memory with ten times the TOAs.

python benchmarks/toa_scaling.py
"""

import tracemalloc
import warnings

from measuring import cpu_seconds, report
from small_run import sized
from threadpoolctl import threadpool_limits

import ptalike

PULSARS, YEARS = sized(5, 2), 10
TOAS = sized((2000, 20_000, 200_000), (100, 200))


def cost(toas: int) -> tuple[float, float]:
    array = ptalike.simulate_array(
        n_pulsars=PULSARS,
        years=YEARS,
        toas_per_year=toas / YEARS,
        sampling="irregular",
        red_noise={"log10_amplitude": -14, "gamma": 3},
        harmonics=14,
    )
    seconds = min(cpu_seconds(lambda: ptalike.search(array))[0] for _ in range(2))
    tracemalloc.start()
    ptalike.search(array)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


if __name__ == "__main__":
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    ptalike.search(ptalike.simulate_array(n_pulsars=2, harmonics=2))  # loads BLAS, for the limit
    with threadpool_limits(1):
        costs = [cost(toas) for toas in TOAS]
    report(
        [
            (f"{what}, {few} to {many} TOAs a pulsar", f"{a:.3g} to {b:.3g}: {b / a:.1f}", "<= 10")
            for few, many, before, after in zip(TOAS, TOAS[1:], costs, costs[1:], strict=False)
            for what, a, b in zip(("Seconds", "MB"), before, after, strict=True)
        ]
    )
