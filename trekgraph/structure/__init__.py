"""What the graph alone implies: ranks, constraints and identifiability."""
