# The cost of the exact likelihood and of the sampler, up to 500 pulsars with a loud background.
# About five minutes and 4 GB: ptalike run --config config/examples/many_pulsars.yaml
timing:
  n_pulsars: [20, 50, 100, 200, 500]
  methods: [point_exact, point_tolerance, sampler_sweep, fast_first_order]
  years: 15
  toas_per_year: 12
  harmonics: 14
  amplitude: 5.0e-15
  repeats: 2
