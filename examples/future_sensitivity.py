"""Carry an array into the future, and find how faint a signal it will see."""

import ptalike

today = ptalike.simulate_array(
    n_pulsars=10, years=10, pulsar_error_dex=0.3, red_noise={"log10_amplitude": -14.5, "gamma": 3}
)
future = ptalike.extend_array(today, years=5, new_pulsars=10)

for name, array in [("today", today), ("future", future)]:
    result = ptalike.sensitivity_curve(array)
    print(f"{name}: lowest characteristic strain {float(result['background_strain'].min()):.1e}")
ptalike.figures(result)[""].savefig("future_sensitivity.png")
