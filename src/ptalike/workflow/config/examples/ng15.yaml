# NANOGrav's 15-year analysis of the background: its power law, its free spectrum, and the
# correlations. The 67 HDF5 files and the white noise are among the tutorials' data at
# github.com/nanograv/15yr_stochastic_analysis. Relative paths start from this file.
arrays:
  fourteen: &ng15
    data: [ng15/hdf5]
    noise: [ng15/15yr_wn_dict.json]
    harmonics: 14
    red_harmonics: 30
  thirty: {<<: *ng15, harmonics: 30}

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
