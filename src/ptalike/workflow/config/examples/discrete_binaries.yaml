# A background from discrete binaries, fitted as a Gaussian power law. Each row of the table is
# split into more and more binaries of the same total power.
arrays:
  twenty:
    simulate: {n_pulsars: 20, years: 10, toas_per_year: 12}
    harmonics: 10

studies:
  gaussian: &study
    array: twenty
    inject: {amplitude: 2.0e-15}
    models: [hd]
    grid: {log10_amplitude: [-15.5, -14, 151], gamma: [2, 7, 101]}
    realisations: 500
  binaries:
    <<: *study
    inject: {binaries: {table: binaries.csv}, truth: {amplitude: 2.0e-15}}
    vary: {inject.binaries.split: [1, 10, 100, 1000]}
