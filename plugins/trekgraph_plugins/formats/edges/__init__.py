"""Lists of edges."""
