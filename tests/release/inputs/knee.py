def knee(f, log10_level, log10_knee):
    return 10**log10_level / (1 + (f / 10**log10_knee) ** 4)
