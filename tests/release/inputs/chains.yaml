# What f84c484 added, at a toy size. It ran this, and left its checkpoints in run.tar.xz.
seed: 7
arrays:
  small:
    data: [pulsars]
    dm_normalisation: enterprise
    harmonics: 4
    red_harmonics: 4
studies:
  swept:
    array: small
    inject: {amplitude: 5.0e-15}
    realisations: 10
    grid: &grid {amplitude: [2.0e-16, 2.0e-14, 20], gamma: [1, 7, 16]}
    vary: {inject.amplitude: [3.0e-15, 6.0e-15]}
samples:
  small:
    array: small
    spectra: [free, "knee.py:knee"]
    priors: {gw_log10_level: [-9, -3], gw_log10_knee: [-9, -7.5]}
    effective_samples: 40
    chains: 2
    bayes_factors: false
    ceffyl: exports/ceffyl
    la_forge: exports/la_forge
correlation_tests:
  small: {array: small, grid: *grid, angle_bins: 2, legendre_degree: 1, scrambles: 200}
sensitivities:
  small: {array: small}
