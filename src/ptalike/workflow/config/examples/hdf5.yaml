# The NANOGrav 15-year data, from github.com/nanograv/15yr_stochastic_analysis.
# Relative paths start from this file.
arrays:
  ng15:
    data: [ng15/hdf5]
    noise: [ng15/15yr_wn_dict.json, ng15/optstat_ml_gamma4p33.json]
    harmonics: 14
    red_harmonics: 30

searches:
  fixed_noise:
    array: ng15
    grid: &grid {log10_amplitude: [-15.5, -13, 100], gamma: [0, 7, 100]}
    models: [hd, hd_first_order, uncorrelated, monopole, dipole]
  marginalised: {array: ng15, marginalise_red_noise: true}

studies:
  calibration:
    array: ng15
    inject: prior
    realisations: 2000
    grid: {log10_amplitude: [-14.8, -13.6, 100], gamma: [2.5, 5.5, 100]}
  # Would a clock error pass for a background?
  clock_error:
    array: ng15
    inject: {amplitude: 2.4e-15, correlation: monopole}
    models: [hd, uncorrelated, monopole]
    grid: *grid

nulls:
  ng15: {array: ng15, realisations: 10000, grid: *grid}
