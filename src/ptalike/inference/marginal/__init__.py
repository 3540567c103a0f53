"""Marginalising each pulsar's red noise by quadrature and exact reweighting."""
