"""Random models, sampling and sortability."""
