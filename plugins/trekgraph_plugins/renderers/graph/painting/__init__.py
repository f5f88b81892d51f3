"""A drawing in which everything has its place, as DOT and as SVG."""
