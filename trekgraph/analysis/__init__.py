"""Analyses: a model goes in, a result object comes out."""
