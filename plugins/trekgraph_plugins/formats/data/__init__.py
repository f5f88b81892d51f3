"""Data for fitting: observations, or a covariance matrix."""
