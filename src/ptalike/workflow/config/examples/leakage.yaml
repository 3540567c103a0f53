# A continuous power law, fitted on harmonics: as a power law on a grid, and as a free spectrum.
arrays:
  eight:
    simulate: {n_pulsars: 8, years: 10, toas_per_year: 8}
    harmonics: 10
    red_harmonics: 10

studies:
  power_law:
    array: eight
    inject: {amplitude: 1.0e-14, continuous: true}
    models: [hd]
    grid: {log10_amplitude: [-14.6, -13.4, 121], gamma: [2.5, 6, 71]}
    realisations: 500
  free:
    array: eight
    inject: {amplitude: 1.0e-14, continuous: true}
    sample: {spectrum: free, effective_samples: 50}
    true_noise: given
    realisations: 50
