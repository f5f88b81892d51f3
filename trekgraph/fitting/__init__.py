"""Data in, weights out: Gaussian maximum likelihood, and the choice between rules."""
