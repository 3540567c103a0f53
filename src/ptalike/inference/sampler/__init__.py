"""An exact Gibbs sampler for any spectrum and correlation, with every pulsar's noise free."""
