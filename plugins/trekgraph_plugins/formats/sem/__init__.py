"""The languages and outputs of programs for structural equation models."""
