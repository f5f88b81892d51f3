"""The three arithmetics, and the judge of stability."""
