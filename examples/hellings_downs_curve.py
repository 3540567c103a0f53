"""Measure the correlations between pulsars, and their significance."""

import ptalike

array = ptalike.simulate_array(n_pulsars=30, years=10, harmonics=10, inject={"amplitude": 3e-15})
result = ptalike.correlations(array, statistic_at={"amplitude": 3e-15}, scrambles=2000)

print(f"S/N {float(result['optimal_statistic_snr']):.1f}")
print(result[["p_value", "p_value_is_bound"]].to_dataframe())
ptalike.figures(result)[""].savefig("hellings_downs_curve.png")
