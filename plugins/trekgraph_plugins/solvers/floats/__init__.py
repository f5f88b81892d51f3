"""The solvers in floats, each with an estimate of its error."""
