"""Where every node, curve and label goes.

A point is the complex number x + iy, in printer's points with y upward, and so is a size.
"""
