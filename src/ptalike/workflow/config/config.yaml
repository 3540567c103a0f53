# The study of Ellis, Siemens and van Haasteren (2013), at full size. docs/config-keys.md lists every key.
seed: 2013

arrays:
  # 20 TOAs a year for 5 years, with 100 ns of white noise.
  ideal10: {simulate: {n_pulsars: 10, years: 5, toas_per_year: 20, error_ns: 100}}
  ideal15: {simulate: {n_pulsars: 15, years: 5, toas_per_year: 20, error_ns: 100}}
  # The ten pulsars again, with a background in their own residuals.
  weak: {simulate: {n_pulsars: 10, inject: {amplitude: 1.0e-15, band_widening: 10}}}
  loud: {simulate: {n_pulsars: 10, inject: {amplitude: 1.0e-14, band_widening: 10}}}

# Figure 1.
searches:
  no_injection:
    array: ideal10
    models: &models [hd, hd_first_order]
    grid: &grid {amplitude: [1.0e-16, 1.0e-14, 100], gamma: [1, 7, 100]}
  weak: {array: weak, models: *models, grid: *grid}
  loud:
    array: loud
    models: *models
    grid: {amplitude: [2.0e-16, 2.0e-14, 100], gamma: [1, 7, 100]}

# Figures 2 and 3. The injected γ is 13/3, and `published` holds the paper's mean estimates.
# The simulated band reaches ten times beyond the likelihood's at each end.
studies:
  m10_a1:
    array: ideal10
    inject: {amplitude: 1.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 1.60e-15, gamma: 4.17}
  m10_a2:
    array: ideal10
    inject: {amplitude: 2.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 2.25e-15, gamma: 4.24}
  m10_a3:
    array: ideal10
    inject: {amplitude: 3.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 3.14e-15, gamma: 4.23}
  m15_a1:
    array: ideal15
    inject: {amplitude: 1.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 1.56e-15, gamma: 4.11}
  m15_a2:
    array: ideal15
    inject: {amplitude: 2.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 2.29e-15, gamma: 4.12}
  m15_a3:
    array: ideal15
    inject: {amplitude: 3.0e-15, band_widening: 10}
    realisations: 1000
    grid: *grid
    published: {amplitude: 3.22e-15, gamma: 4.13}
  # With truths from the prior, and the likelihood's own band, the exact EDF must be uniform.
  prior: {array: ideal10, inject: prior, realisations: 1000, grid: *grid}

timing: {n_pulsars: [5, 10, 15, 20, 30, 40, 50], repeats: 3}
