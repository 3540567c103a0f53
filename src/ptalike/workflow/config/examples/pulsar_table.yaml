# An array from a table, a pulsar to a row, and what its later pulsars add to the first three.
arrays:
  planned:
    simulate: {pulsars: pulsars.csv}
    harmonics: 10

studies:
  reach:
    array: planned
    inject: {amplitude: 2.0e-15}
    models: [hd, uncorrelated]
    realisations: 200
    grid: {log10_amplitude: [-15.5, -14, 100], gamma: [2, 6.5, 100]}
    vary:
      array.simulate.n_pulsars: [3, 5, 8]
