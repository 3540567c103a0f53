# NANOGrav's 15-year data with EPTA DR2, as one array. ng15.yaml and robustness_epta.yaml say where
# the files are. Relative paths start from this file.
arrays:
  nanograv:
    data: [ng15/hdf5]
    noise: [ng15/15yr_wn_dict.json]
    b1950_positions: precess
  epta:
    data: [epta_dr2]
    dm_normalisation: temponest
    epta_equad: temponest
  both:
    combine: [nanograv, epta]
    harmonics: 14

searches:
  both: {array: both, marginalise_red_noise: true}

robustness:
  both:
    array: both
    marginalise_red_noise: true
    families: [arrays, halves]
    table: tables/both
