"""An Earth-term search for a continuous wave, with the background marginalised."""
