"""Delimited text and spreadsheets, as rows of cells."""
