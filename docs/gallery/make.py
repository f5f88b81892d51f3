"""Make every picture of the gallery and the README: python docs/gallery/make.py [FOLDER]."""

import sys
from itertools import combinations
from pathlib import Path

import trekgraph as tg


def pictures():
    """Each file's name, with its subject and the options of `tg.render`."""
    five_node = tg.examples.five_node()
    both = tg.compare(five_node, pair=(1, 3))
    paths = tg.compare(five_node, pair=(1, 3), paths=True)
    data = tg.sample(five_node, 5000, "lyapunov", seed=0)
    fits = tg.fit(five_node, data, free="edges")
    nodes = range(1, 5)
    acyclic = tg.Model.from_edges(
        dict.fromkeys([*combinations(nodes, 2), *zip(nodes, nodes, strict=True)]),
        positions={k: (k, 0) for k in nodes},
    )
    factor = tg.examples.factor(5, loadings=None, loops=None, noise=None)
    spiral = tg.Model.from_edges({(1, 2): 2.5, (2, 1): -1, (2, 3): 1})
    return {
        # The LAN rule reads a model without its directed self-loops, which is the base graph.
        "figure-1.svg": (five_node, {"rules": ["lyapunov", "lan"], "titles": ["(A)", "(B)"]}),
        # `with_values({})` names the edges that have no weight.
        "figure-2a.svg": (acyclic.with_values({}), {"titles": ["(A)"], "loops": True}),
        "figure-2b.svg": (tg.examples.path(4, "zeta", "gamma"), {"titles": ["(B)"]}),
        "figure-3.svg": (factor.with_values({}), {}),
        "figure-4.svg": (tg.variances(tg.examples.path(30), ["lyapunov"]), {"titles": [""]}),
        "comparison.svg": (paths, {}),
        "treks.svg": (paths.explanations["lyapunov-paths"], {"gallery": 6}),
        "correlations.svg": (both, {"renderer": "correlations"}),
        "partial-sums.svg": (both, {"renderer": "partial-sums", "max_length": 30}),
        "fits.svg": (fits, {}),
        "residuals.svg": (fits, {"renderer": "residuals"}),
        "diverging.svg": (
            tg.compare(spiral, ["lyapunov", "lyapunov-loops"], pair=(1, 3)),
            {"renderer": "partial-sums", "max_length": 30},
        ),
    }


def main(folder=Path(__file__).parent):
    """Write the pictures, by default beside this script."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, (subject, options) in pictures().items():
        tg.render(subject, path := Path(folder, name), **options)
        print(f"{name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(*sys.argv[1:])
