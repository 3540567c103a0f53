"""A circular binary with its pulsar terms, beside the background: evidence, posterior, limits."""
