"""The kinds of a pulsar's own noise process.

Each file defines `weights(pulsar, noise)`, the factor on each TOA's Fourier columns, and may
define `PRIORS` for log10 A and γ. A noise dictionary's `PULSAR_NAME_log10_A` and
`PULSAR_NAME_gamma` give a pulsar the process of NAME.py.
"""
