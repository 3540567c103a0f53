# Every section at a toy size. Release fcb6c92 ran this, and left its run.tar.xz.
seed: 7
arrays:
  small:
    simulate: {n_pulsars: 4, years: 4, toas_per_year: 10, inject: {amplitude: 5.0e-15}}
    harmonics: 6
  fitted:
    data: [pulsars/SIM0001.feather, pulsars/SIM0002.feather]
    dm_normalisation: enterprise
    harmonics: 4
    red_harmonics: 4
    fit_noise: true
studies:
  fixed:
    array: small
    inject: {amplitude: 5.0e-15}
    realisations: 20
    grid: &grid {amplitude: [2.0e-16, 2.0e-14, 20], gamma: [1, 7, 16]}
searches:
  fixed_noise: {array: small, grid: *grid}
  free_noise:
    array: fitted
    grid: {log10_amplitude: [-16, -13, 20], gamma: [3, 5, 5]}
    marginalise_red_noise: {red_log10_amplitude: [-16, -13], red_gamma: [3, 3]}
nulls:
  small: {array: small, realisations: 20, grid: *grid}
detections:
  small:
    array: small
    amplitudes: [2.0e-15, 2.0e-14]
    realisations: 20
    false_alarm_probability: 0.1
    grid: *grid
validity_maps:
  small: {array: small, realisations: 10}
forecasts:
  small: {array: small, realisations: 10, spans_years: [2, 3.5], grid: *grid}
waves:
  small:
    array: small
    models: [hd, no_background]
    sky_points: 48
    refinements: 0
    frequency_nhz: [15, 40, 6]
    grid: {log10_amplitude: [-16, -13.5, 6], gamma: [4.3333, 4.3333, 1]}
timing: {n_pulsars: [2, 3], repeats: 1, years: 3, toas_per_year: 10}
