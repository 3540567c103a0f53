"""Sample a free spectrum and a power law, with each pulsar's red noise free."""

import ptalike

array = ptalike.simulate_array(
    n_pulsars=8, years=10, harmonics=6, red_harmonics=6, inject={"amplitude": 1e-14}
)
result = ptalike.sample(
    array, spectra=["free", "power_law"], effective_samples=200, bayes_factors=False
)

power_law = result.sel(model="hd.power_law", parameter=["gw_log10_A", "gw_gamma"])
print(power_law["parameter_quantile"].to_pandas().round(2))
ptalike.figures(result)[""].savefig("free_spectrum.png")
