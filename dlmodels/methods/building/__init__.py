"""From a stock and its settings to priors and arrays, with every check made outside JAX."""
