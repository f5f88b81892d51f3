"""Sums over endless treks: their steps from length to length, verdicts and bounds."""
