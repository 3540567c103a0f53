# The paper's approximation as a method of your own, beside the built-in one and the exact one.
arrays:
  ideal: {simulate: {n_pulsars: 10}, harmonics: 10}

studies:
  first_order:
    array: ideal
    inject: prior
    grid: {amplitude: [1.0e-16, 1.0e-14, 100], gamma: [1, 7, 100]}
    methods: first_order.py:first_order
