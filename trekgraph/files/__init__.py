"""Read a model from a file and write one, through the format plugins."""
