"""Find the models in R code. It is parsed, and never run."""
