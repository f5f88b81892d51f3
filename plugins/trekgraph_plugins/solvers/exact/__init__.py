"""The solvers in fractions and in symbols: one algorithm, over either field."""
