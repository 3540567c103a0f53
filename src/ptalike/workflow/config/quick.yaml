# Every analysis at a toy size, in a minute or two. The numbers mean little.
seed: 2013

arrays:
  small:
    simulate: {n_pulsars: 5, years: 4, toas_per_year: 12, inject: {amplitude: 5.0e-15}}
    harmonics: 8
  fitted:
    data: [examples/tables]
    harmonics: 5
    red_harmonics: 5
    fit_noise: true

studies:
  fixed:
    array: small
    inject: {amplitude: 5.0e-15}
    realisations: 100
    grid: &grid {amplitude: [2.0e-16, 2.0e-14, 50], gamma: [1, 7, 40]}
  unknown_noise:
    array: fitted
    realisations: 2
    models: [uncorrelated]
    grid: {log10_amplitude: [-16, -13, 40], gamma: [1, 7, 8]}
    marginalise_red_noise: true
    true_noise: posterior

searches:
  fixed_noise: {array: small, grid: *grid}
  free_noise:
    array: fitted
    grid: {log10_amplitude: [-16, -13, 40], gamma: [1, 7, 20]}
    marginalise_red_noise: {effective_samples: 100}

samples:
  small: {array: fitted, spectra: [free], effective_samples: 40, chains: 2, bayes_factors: false}

nulls:
  small: {array: small, realisations: 100, grid: *grid}

correlation_tests:
  small:
    array: small
    grid: *grid
    angle_bins: 3
    legendre_degree: 2
    scrambles: 500
    bayes_factor_phase_shifts: 10
    bayes_factor_draws: 200

detections:
  small: {array: small, amplitudes: [2.0e-15, 2.0e-14], realisations: 100, grid: *grid}

validity_maps:
  small: {array: small, realisations: 20}

forecasts:
  small: {array: small, realisations: 20, spans_years: [2, 3.5], inject: {amplitude: 5.0e-15}}

sensitivities:
  small: {array: small}

waves:
  small:
    array: small
    models: [hd, no_background]
    sky_points: 300
    frequency_nhz: [15, 40, 12]
    grid: {log10_amplitude: [-16, -13.5, 12], gamma: [4.3333, 4.3333, 1]}
    inject: {wave: {frequency_nhz: 25, strain: 5.0e-14}, background: {amplitude: 2.0e-15}}

timing: {n_pulsars: [2, 4], repeats: 2, years: 3, toas_per_year: 10}
