# Give `ptalike run` in this folder. Only what an edit affects runs again.
# Relative paths start from this file. The examples/ folder has more configs.
seed: 2013

arrays:
  # A simulated array, with a background in its own residuals.
  mine:
    simulate:
      n_pulsars: 8
      years: 5
      toas_per_year: 20
      error_ns: 100
      inject: {amplitude: 3.0e-15, gamma: 4.3333}
  # Real data: files or folders of HDF5, Feather, par and tim, or tables.
  # real:
  #   data: [data/]
  #   noise: [white.json, red.json]    # later files win
  #   harmonics: 14

# Searches of an array's own residuals. A grid's axes are [low, high, points], and are the prior.
searches:
  mine:
    array: mine
    grid: {amplitude: [1.0e-16, 1.0e-14, 100], gamma: [1, 7, 100]}
    models: [hd, hd_first_order, uncorrelated]
    # marginalise_red_noise: true

# Injections into an array, which test its credible regions.
studies:
  calibration:
    array: mine
    inject: prior    # or {amplitude: 2.0e-15, gamma: 4.3333}
    realisations: 500
    grid: {amplitude: [1.0e-16, 1.0e-14, 100], gamma: [1, 7, 100]}

# Any spectrum, with each pulsar's noise free. A free spectrum needs `harmonics` in its array.
# samples:
#   mine: {array: mine, spectra: [power_law, turnover], models: [hd, uncorrelated]}

# The shape of the correlations in the array's own residuals, and their p-values.
# correlation_tests: {mine: {array: mine}}
# nulls:
#   mine: {array: mine, realisations: 10000}

# The probability of detecting them, against amplitude.
# detections:
#   mine: {array: mine, amplitudes: [1.0e-15, 3.0e-15, 1.0e-14]}

# Where first order is safe; Bayes factors against span; a continuous wave.
# validity_maps: {mine: {array: mine}}
# forecasts: {mine: {array: mine}}
# waves: {mine: {array: mine, pulsar_terms: true}}
