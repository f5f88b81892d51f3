"""The built-in plugins. They use only the public names of trekgraph, as any other would."""
