# A new approximation put to all the tests: its EDF, where it is safe, and its cost.
arrays:
  ideal: {simulate: {n_pulsars: 15}, harmonics: 10}

studies:
  strongest_modes:
    array: ideal
    inject: prior
    grid: {amplitude: [1.0e-16, 1.0e-14, 100], gamma: [1, 7, 100]}
    methods: &mine strongest_modes.py:strongest_modes

validity_maps:
  strongest_modes: {array: ideal, methods: *mine}

timing:
  n_pulsars: [10, 20, 40, 80, 160]
  harmonics: 10
  methods: [point_exact, *mine]
