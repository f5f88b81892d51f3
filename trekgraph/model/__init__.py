"""The mixed graph, its weights and its treks: plain immutable values."""
