"""The likelihood of one index, with q integrated out by quadrature."""

import numpy as np
from scipy import stats


def integrate_q(values, abundance, sd, log_q_density=None):
    """Log likelihood, and the posterior mean and SD of log q. The default prior is flat."""
    residuals = np.log(values / abundance)
    grid = residuals.mean() + np.linspace(-6, 6, 24_001)
    density = np.exp(stats.norm.logpdf(residuals, grid[:, None], sd).sum(axis=1))
    density *= 1 if log_q_density is None else log_q_density(grid)
    mean = np.average(grid, weights=density)
    spread = np.sqrt(np.average((grid - mean) ** 2, weights=density))
    return np.log(np.trapezoid(density, grid)), mean, spread
