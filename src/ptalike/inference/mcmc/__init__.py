"""The toolkit of every Monte Carlo method here: steps, chains, the driver and Bennett's ratio."""
