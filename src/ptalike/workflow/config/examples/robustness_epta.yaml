# Does EPTA DR2's result survive? The Feather files are among the data of github.com/nanograv/discovery.
# Relative paths start from this file.
arrays:
  epta:
    data: [epta_dr2]
    dm_normalisation: temponest
    epta_equad: temponest
    harmonics: 9

robustness:
  marginalised:
    array: epta
    marginalise_red_noise: true
    families: [halves, bands, spans, pulsars]
    cases:
      gamma_fixed: {gamma: [4.3333, 4.3333, 1]}
      nancay: {only: {backend: "NRT*"}}
      others: {drop: {backend: "NRT*"}}
    tensions: [[nancay, others]]
    table: tables/marginalised
  fixed:
    array: epta
    families: [backends]
    cases:
      ephemeris_errors: {ephemeris_errors: true}
      harmonics_30: {harmonics: 30}
    table: tables/fixed
