# NANOGrav's 15-year analysis of the background: its power law, its free spectrum, and the
# correlations. Put the 67 Feather files of github.com/nanograv/discovery (its folder `data`),
# which hold the published white noise, in a folder `ng15` beside this file.
arrays:
  fourteen: {data: [ng15], harmonics: 14, red_harmonics: 30}
  thirty: {data: [ng15], harmonics: 30, red_harmonics: 30}

samples:
  power_law: {array: fourteen, models: [hd, uncorrelated]}
  free:
    array: thirty
    spectra: [free]
    priors: {gw_log10_rho: [-15.5, -1]}
    effective_samples: 400
    bayes_factors: false

correlation_tests:
  ng15:
    array: fourteen
    marginalise_red_noise: true
    scrambles: 100000
    bayes_factor_phase_shifts: 200
