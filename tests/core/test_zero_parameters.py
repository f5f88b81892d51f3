"""A parameter set to 0 gives the numbers of no edge, and the report of any other value."""

import numpy as np
import pytest

import trekgraph as tg

EDGES = {("a", "b"): 0.5, ("b", "c"): 0.4, ("c", "b"): -0.3, ("c", "d"): 0.2, ("e", "d"): 0.1}
BLUNT = {("a", "a"): 2, ("b", "e"): 0.25}
FREED = [*(("directed", edge) for edge in EDGES), *(("blunt", edge) for edge in BLUNT)]


def build(kind, edge, weight):
    directed = EDGES | {edge: weight} if kind == "directed" else EDGES
    return tg.Model.from_edges(directed, BLUNT | {edge: weight} if kind == "blunt" else BLUNT)


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
@pytest.mark.parametrize(("kind", "edge"), FREED)
def test_the_same_sources_and_edges_are_reported(kind, edge, rule, arithmetic):
    free, without = build(kind, edge, "w"), build(kind, edge, 0)
    models = free.with_values({"w": 0}), free.with_values({"w": 0.1}), without
    zero, _, none = (tg.explain(m, "c", "d", rule, arithmetic=arithmetic) for m in models)
    assert zero.covariance == pytest.approx(none.covariance)
    assert zero.series in ("finite", "converges")
    assert zero.by_length(4) == pytest.approx(none.by_length(4))
    for by in (tg.Explanation.by_source, tg.Explanation.by_edge):
        assert {key: by(zero)[key] for key in by(none)} == pytest.approx(dict(by(none)))
    Sigma, expected = (tg.covariance(m, rule, arithmetic) for m in models[::2])
    assert np.allclose(Sigma.matrix.astype(float), expected.matrix.astype(float), atol=1e-15)


@pytest.mark.parametrize(("kind", "edge"), FREED)
def test_the_graph_and_the_names_stay(kind, edge):
    free = build(kind, edge, "w")
    zero = free.with_values({"w": 0})
    assert zero.graph == zero.with_values({}).graph == free.graph
    assert zero.in_arithmetic("float").graph == build(kind, edge, 0).graph
    assert zero.ancestral("d").nodes == free.ancestral("d").nodes
    assert len(zero.with_symbols().parameters) == len(free.with_symbols().parameters)
    assert tg.constraints(zero, "lan").rows == tg.constraints(free, "lan").rows
    assert {zero} == {build(kind, edge, 0)}
