"""Test the credible regions of the exact and the first-order likelihood with injections."""

import ptalike

array = ptalike.simulate_array(n_pulsars=10, harmonics=10)
result = ptalike.calibrate(
    array,
    inject="prior",
    realisations=500,
    grid={"amplitude": (1e-16, 1e-14, 100), "gamma": (1, 7, 100)},
    models=["hd", "hd_first_order"],
)

print(result[["ks_distance", "ks_bound"]].to_dataframe().round(3))
ptalike.figures(result)[""].savefig("calibration.png")
