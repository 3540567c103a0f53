"""Search a simulated array for a power-law background."""

import ptalike

array = ptalike.simulate_array(n_pulsars=30, years=10, harmonics=10, inject={"amplitude": 3e-15})
result = ptalike.search(
    array,
    grid={"log10_amplitude": (-15.2, -14, 100), "gamma": (3, 6, 100)},
    models=["hd", "uncorrelated"],
)

print(result[["ml_amplitude", "ml_gamma", "ln_bayes_factor"]].to_dataframe())
ptalike.figures(result)[""].savefig("search_background.png")
