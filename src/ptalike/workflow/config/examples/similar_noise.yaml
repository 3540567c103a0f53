# Pulsars with similar but unequal red noise, and no background. How often does a search find a
# common process that is not there, with the usual prior on the noise and with a population prior?
arrays:
  twenty:
    simulate: {n_pulsars: 20, years: 10, toas_per_year: 12, error_ns: 300}
    harmonics: 10
    red_harmonics: 10

studies:
  similar_noise:
    array: twenty
    inject:
      amplitude: 0
      noise:
        red_noise_log10_A: {mean: -14.2, std: 0.3}
        red_noise_gamma: {mean: 4.0, std: 0.5}
    models: [uncorrelated]
    grid: {log10_amplitude: [-17, -13, 41], gamma: [1, 7, 13]}
    marginalise_red_noise: {red_log10_amplitude: [-18, -12]}
    realisations: 100
    vary: {marginalise_red_noise.population: [false, true]}
