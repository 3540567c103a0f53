# Many poor pulsars or a few good ones? Each design has the same telescope time. A TOA's error
# falls as the square root of the time spent on it, so n_pulsars / error_ns² is the same in all.
arrays:
  ideal: {simulate: {years: 10, toas_per_year: 12}, harmonics: 10}

studies:
  designs:
    array: ideal
    inject: {amplitude: 2.0e-15}
    models: [hd, uncorrelated]
    grid: {log10_amplitude: [-17, -13.5, 120], gamma: [2, 7, 50]}
    realisations: 200
    vary:
      design:
        few good: {array.simulate.n_pulsars: 5, array.simulate.error_ns: 100}
        between: {array.simulate.n_pulsars: 20, array.simulate.error_ns: 200}
        many poor: {array.simulate.n_pulsars: 45, array.simulate.error_ns: 300}
      inject.amplitude: [2.5e-16, 5.0e-16, 1.0e-15, 2.0e-15, 4.0e-15]
