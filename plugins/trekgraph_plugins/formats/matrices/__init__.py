"""Matrices, as tables and as arrays."""
