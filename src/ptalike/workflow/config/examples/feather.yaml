# Feather files from enterprise or discovery, each with its own noise dictionary inside.
# Relative paths start from this file.
arrays:
  epta:
    data: [feather]
    # The key does not say how a DM amplitude is normalised. EPTA DR2 follows TempoNest.
    dm_normalisation: temponest
    harmonics: 9

searches:
  epta: {array: epta}
