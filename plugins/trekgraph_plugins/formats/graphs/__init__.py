"""The languages of programs for causal graphs."""
