"""An approximation that correlates only the modes which each pulsar measures best."""

import numpy as np


def strongest_modes(information, projections, variances, correlation, modes=4):
    """Exact for the strongest `modes` of each pulsar. Its other modes count as uncorrelated.

    Unlike an expansion in the correlations, this is the likelihood of a Gaussian at any amplitude,
    so it cannot diverge.
    """
    root = np.sqrt(variances)
    # Each mode's signal power over its noise power, in rising order.
    power, vectors = np.linalg.eigh(root[:, None] * information * root)
    v = vectors.mT @ (root * projections).transpose(1, 2, 0)  # (pulsars, modes, realisations)
    uncorrelated = np.einsum("pkn,pk->n", v**2, 1 / (1 + power)) - np.log1p(power).sum()

    # Whitened, the strong modes have covariance I + E, where E holds the correlations.
    power, vectors, v = power[:, -modes:], vectors[:, :, -modes:], v[:, -modes:]
    whitened = (v / np.sqrt(power * (1 + power))[:, :, None]).reshape(power.size, -1)
    response = np.hstack(vectors * np.sqrt(power / (1 + power))[:, None])
    between = np.kron(correlation - np.eye(len(v)), np.ones((modes, modes)))
    covariance = np.eye(power.size) + between * (response.T @ response)
    gain = (whitened * (whitened - np.linalg.solve(covariance, whitened))).sum(axis=0)
    return (uncorrelated + gain - np.linalg.slogdet(covariance)[1]) / 2
