"""What a plugin implements: one base class for each of the four hooks."""
