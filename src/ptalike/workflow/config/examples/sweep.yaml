# 200 cells: how well is the background measured, by its amplitude and the array's size and span?
arrays:
  ideal: {simulate: {toas_per_year: 12}, harmonics: 5}

studies:
  reach:
    array: ideal
    inject: {amplitude: 2.0e-15}
    models: [hd, uncorrelated]
    grid: {log10_amplitude: [-16, -13.5, 400], gamma: [2, 7, 200]}
    realisations: 100
    vary:
      inject.amplitude: [1.0e-15, 1.4e-15, 2.0e-15, 2.8e-15, 4.0e-15, 5.6e-15, 8.0e-15, 1.1e-14, 1.6e-14, 2.2e-14]
      array.simulate.n_pulsars: [5, 10, 15, 20, 30]
      array.simulate.years: [4, 6, 8, 10]
