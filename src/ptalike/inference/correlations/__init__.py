"""The shape and the significance of the correlations between pulsars."""
